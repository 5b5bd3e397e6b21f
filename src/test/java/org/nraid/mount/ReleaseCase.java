package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.nraid.cli.Main;
import picocli.CommandLine;

/** Holds this release to what users have of an earlier one, which is built from the history. */
abstract class ReleaseCase extends MountCase {
  private static final Path PROJECT = Path.of("").toAbsolutePath();

  private final Sandbox release;

  ReleaseCase(Sandbox release) {
    this.release = release;
  }

  static void build(Sandbox release, String commit, String version) {
    String git = "git --git-dir='" + PROJECT.resolve(".git") + "' ";
    boolean hasHistory = release.start(git + "cat-file -e " + commit).finish().code() == 0;
    if (!hasHistory) {
      System.err.printf(
          "This clone lacks commit %s, so release %s is NOT TESTED. Run 'git fetch --unshallow'.%n",
          commit, version);
    }
    assumeTrue(hasHistory, "this clone lacks the history");
    release
        .start(
            "%s archive %s | tar x; MAVEN_OPTS+=' -Dmaven.repo.local=%s' scripts/nraid --version"
                .formatted(git, commit, System.getProperty("localRepository")))
        .finish(Duration.ofMinutes(10))
        .exits(0)
        .says("nraid " + version);
  }

  /** In a script, "old" is the earlier release, and $old its checkout. */
  @Override
  protected Shell.Result attempt(String script) {
    return super.attempt(
        "old=" + release.folder() + "; old() { $old/target/nraid \"$@\"; }\n" + script);
  }

  /** Kills the server, and takes its dead mount away. */
  void crashAndClear() {
    crash();
    run("umount --lazy --no-canonicalize $PWD/mnt");
  }

  void startOld() {
    run("old create disks/{d0.img:4M,d1.img:4M,d2.img:5M,d3.img:6M}; old mount disks mnt");
    fill();
  }

  @Test
  void itsStatusFieldsMetricsAndExitCodesStay() {
    startOld();
    control("spare disks/small:4M");
    complete("scrub");
    lose(3);
    // The new commands also work on a server that an update of the package has left running.
    attempt("nraid status mnt").exits(3).says("degraded");
    run("nraid unmount mnt");

    assertHolds(
        JsonParser.parseString(attempt("old status --json disks").exits(3).out()),
        JsonParser.parseString(attempt("nraid status --json disks").exits(3).out()),
        "status");
    List<String> samples =
        new ArrayList<>(
            attempt("old status --prometheus disks")
                .exits(3)
                .out()
                .lines()
                .filter(line -> !line.startsWith("# HELP"))
                .toList());
    assertTrue(samples.size() > 20, samples::toString);
    samples.removeAll(attempt("nraid status --prometheus disks").exits(3).out().lines().toList());
    assertEquals(List.of(), samples);
    for (String wrong :
        List.of(
            "plan 1M",
            "plan 1M big",
            "create disks/d0.img disks/d1.img",
            "scrub mnt",
            "limit mnt")) {
      attempt("nraid " + wrong).exits(attempt("old " + wrong).code());
    }
  }

  private static void assertHolds(JsonElement old, JsonElement now, String where) {
    assertNotNull(now, where);
    if (old.isJsonObject()) {
      old.getAsJsonObject()
          .asMap()
          .forEach(
              (name, value) ->
                  assertHolds(value, now.getAsJsonObject().get(name), where + "." + name));
    } else if (old.isJsonArray()) {
      assertEquals(old.getAsJsonArray().size(), now.getAsJsonArray().size(), where);
      for (int index = 0; index < old.getAsJsonArray().size(); index++) {
        assertHolds(old.getAsJsonArray().get(index), now.getAsJsonArray().get(index), where);
      }
    } else {
      assertEquals(old, now, where);
    }
  }

  @Test
  void itsCommandsAndFlagsStay() throws Exception {
    URL jar = release.folder().resolve("target/nraid.jar").toUri().toURL();
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {jar}, ClassLoader.getPlatformClassLoader())) {
      Object old = call(loader.loadClass(Main.class.getName()), null, "commandLine");
      Map<?, ?> commands = (Map<?, ?>) call(old.getClass(), old, "getSubcommands");
      assertTrue(commands.size() > 20, commands::toString);
      for (Map.Entry<?, ?> command : commands.entrySet()) {
        CommandLine now = Main.commandLine().getSubcommands().get(command.getKey());
        assertNotNull(now, command.getKey() + " is gone");
        Object spec = call(old.getClass(), command.getValue(), "getCommandSpec");
        for (Object flag : ((Map<?, ?>) call(spec.getClass(), spec, "optionsMap")).keySet()) {
          assertTrue(
              now.getCommandSpec().optionsMap().containsKey(flag),
              command.getKey() + " " + flag + " is gone");
        }
      }
    }
  }

  private static Object call(Class<?> type, Object target, String method)
      throws ReflectiveOperationException {
    return type.getMethod(method).invoke(target);
  }

  @Test
  void itsCompiledExampleRunsOnThisJar() {
    String out =
        run(
            """
        awk '/^```/ { inside = $0 == "```java"; next } inside' $old/docs/api.md > Example.java
        '%1$s/bin/javac' -J-XX:TieredStopAtLevel=1 -cp $old/target/nraid.jar Example.java
        '%1$s/bin/java' -XX:TieredStopAtLevel=1 -cp '%2$s/target/nraid.jar:.' Example disks
        """
                .formatted(System.getProperty("java.home"), PROJECT));
    assertTrue(out.contains("still here") && out.contains("\"state\": \"healthy\""), out);
  }
}
