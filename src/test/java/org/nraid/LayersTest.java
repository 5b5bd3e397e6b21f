package org.nraid;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaAccess.Predicates.target;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.core.domain.properties.HasOwner.Predicates.With.owner;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.syntax.elements.ClassesShould;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the order of the packages, and keeps the edges' libraries at the edges. */
class LayersTest {
  /** Each uses only those before it. The last is the public API. */
  private static final List<String> LAYERS =
      List.of(
          "org.nraid.invariant..",
          "org.nraid.memory..",
          "org.nraid.threads..",
          "org.nraid.parity..",
          "org.nraid.layout.rule",
          "org.nraid.layout",
          "org.nraid.layout.route",
          "org.nraid.disk.api",
          "org.nraid.disk.linux",
          "org.nraid.disk.claim",
          "org.nraid.disk.system",
          "org.nraid.disk.timeout",
          "org.nraid.stripe..",
          "org.nraid.store.format",
          "org.nraid.store.tree",
          "org.nraid.store.journal",
          "org.nraid.store.header",
          "org.nraid.store.label",
          "org.nraid.store",
          "org.nraid.array.api",
          "org.nraid.array.state",
          "org.nraid.array.commit",
          "org.nraid.array.log",
          "org.nraid.array.repair",
          "org.nraid.array.volume",
          "org.nraid.array.assembly",
          "org.nraid.array.membership",
          "org.nraid.array.reshape",
          "org.nraid.array.task",
          "org.nraid.array",
          "org.nraid.control.text",
          "org.nraid.control.command",
          "org.nraid.control.status",
          "org.nraid.control.plan",
          "org.nraid.control",
          "org.nraid.fuse.os",
          "org.nraid.fuse.files",
          "org.nraid.fuse.client",
          "org.nraid.fuse.kernel",
          "org.nraid.fuse",
          "org.nraid.sim..",
          "org.nraid.cli..",
          "org.nraid");

  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("org.nraid");

  @Test
  void everyClassBelongsToALayer() {
    classes().should().resideInAnyPackage(LAYERS.toArray(String[]::new)).check(SOURCE);
  }

  @Test
  void aLayerUsesOnlyThoseBeforeIt() {
    for (int layer = 0; layer < LAYERS.size() - 1; layer++) {
      String[] later = LAYERS.subList(layer + 1, LAYERS.size()).toArray(String[]::new);
      noClasses()
          .that()
          .resideInAPackage(LAYERS.get(layer))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(later)
          .allowEmptyShould(true)
          .check(SOURCE);
    }
  }

  @Test
  void noPackagesFormACycle() {
    slices().matching("org.nraid.(**)").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void noClassesFormACycle() throws IOException {
    Map<String, Set<String>> uses = new TreeMap<>();
    for (JavaClass type : SOURCE) {
      String user = outermost(type.getName());
      Set<String> used = uses.computeIfAbsent(user, name -> new TreeSet<>());
      namesInConstantPool(type).forEach(name -> used.add(outermost(name)));
      type.getDirectDependenciesFromSelf()
          .forEach(use -> used.add(outermost(use.getTargetClass().getName())));
      used.remove(user);
    }
    List<String> inCycles =
        uses.keySet().stream().filter(name -> reaches(uses, name, name, new HashSet<>())).toList();
    assertEquals(List.of(), inCycles);
  }

  /**
   * The compiler inlines a constant, which hides the use from ArchUnit, but it leaves the name of
   * the constant's class in the pool. That a sealed type lists its subtypes is no use of them.
   */
  private static List<String> namesInConstantPool(JavaClass type) throws IOException {
    byte[] bytes = Files.readAllBytes(Path.of(type.getSource().orElseThrow().getUri()));
    Class<?>[] permitted = type.reflect().getPermittedSubclasses();
    List<String> subtypes =
        permitted == null ? List.of() : Stream.of(permitted).map(Class::getName).toList();
    return Pattern.compile("org/nraid/[\\w/$]+")
        .matcher(new String(bytes, ISO_8859_1))
        .results()
        .map(name -> name.group().replace('/', '.'))
        .filter(name -> !subtypes.contains(name))
        .toList();
  }

  private static String outermost(String className) {
    return className.replaceFirst("\\$.*", "");
  }

  private static boolean reaches(
      Map<String, Set<String>> uses, String from, String to, Set<String> seen) {
    return uses.getOrDefault(from, Set.of()).stream()
        .anyMatch(next -> next.equals(to) || (seen.add(next) && reaches(uses, next, to, seen)));
  }

  @Test
  void noTwoClassesShareAName() {
    Set<String> seen = new HashSet<>();
    List<String> twice =
        SOURCE.stream()
            .filter(JavaClass::isTopLevelClass)
            .map(JavaClass::getSimpleName)
            .filter(name -> !name.equals("package-info") && !seen.add(name))
            .toList();
    assertEquals(List.of(), twice);
  }

  @Test
  void theEngineTakesItsTimeAndThreadsFromTheSchedulerAndWaitsOnlyThere() {
    ClassesShould engine =
        noClasses()
            .that()
            .resideInAnyPackage("org.nraid.array..", "org.nraid.store..", "org.nraid.disk.timeout")
            .should();
    engine
        .accessTargetWhere(target(nameMatching("nanoTime|currentTimeMillis|sleep|wait|parallel")))
        .check(SOURCE);
    engine
        .dependOnClassesThat()
        .haveNameMatching(".*\\.(LockSupport|Executors|CountDownLatch|Semaphore|Condition)")
        .check(SOURCE);
    engine
        .callConstructorWhere(target(owner(nameMatching(".*\\.(Thread|Reentrant.*Lock)"))))
        .check(SOURCE);
  }

  @Test
  void othersReachTheEngineOnlyThroughItsFacade() {
    noClasses()
        .that()
        .resideOutsideOfPackage("org.nraid.array..")
        .should()
        .dependOnClassesThat(
            resideInAPackage("org.nraid.array.*").and(not(resideInAPackage("org.nraid.array.api"))))
        .check(SOURCE);
  }

  @Test
  void onlyTheCommandLineUsesTheMount() {
    assertUsedOnlyIn("org.nraid.fuse..", "org.nraid.fuse..", "org.nraid.cli..");
  }

  @Test
  void jnrFuseStaysInFuse() {
    assertUsedOnlyIn("ru.serce.jnrfuse..", "org.nraid.fuse..");
  }

  @Test
  void picocliStaysInCli() {
    assertUsedOnlyIn("picocli..", "org.nraid.cli..");
  }

  private static void assertUsedOnlyIn(String used, String... users) {
    noClasses()
        .that()
        .resideOutsideOfPackages(users)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(used)
        .check(SOURCE);
  }
}
