package org.nraid.packaging;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When scripts/nraid builds. In Maven's place, a script counts its runs and copies our jar. */
class CheckoutIT {
  private static final Path PROJECT = Path.of("").toAbsolutePath();
  private static final String MAVEN =
      """
      #!/bin/sh -e
      echo 'build output' | tee -a builds
      test ! -e src/main/broken
      sleep 0.5
      mkdir -p target
      cp "$BUILT_JAR" target/nraid.jar.new
      """;

  @TempDir Path folder;
  private Path checkout;

  @BeforeEach
  void copyTheScripts() throws Exception {
    checkout = Files.createDirectory(folder.resolve("a checkout"));
    Outcome.of(PROJECT, "cp", "-r", "--parents", "pom.xml", "scripts", "src/packaging", checkout)
        .assertSuccess();
    Files.writeString(checkout.resolve("mvn"), MAVEN);
    Files.writeString(checkout.resolve("src/packaging/archive-classes"), "#!/bin/sh\n");
    shell("chmod +x mvn && mkdir src/main && touch src/main/source").assertSuccess();
  }

  @Test
  void twoAtOnceBuildOnceAndPrintOnlyTheirOwnOutput() throws Exception {
    Outcome both = shell("scripts/nraid --version & scripts/nraid --version; wait $!");
    String version = shell("scripts/nraid --version").assertQuietSuccess().out();
    assertTrue(version.startsWith("nraid"), version);
    assertEquals(version + version, both.assertQuietSuccess().out());
    assertEquals(1, Files.readAllLines(checkout.resolve("builds")).size());
  }

  @Test
  void aChangedOrDeletedSourceGivesANewJarAndLeavesTheOldOneWhole() throws Exception {
    shell("scripts/nraid --version").assertSuccess();
    for (String change : new String[] {"touch", "rm"}) {
      shell("ln -f target/nraid.jar old.jar && " + change + " src/main/source").assertSuccess();
      shell("scripts/nraid --version").assertQuietSuccess();
      assertNotEquals(0, shell("test old.jar -ef target/nraid.jar").exitCode(), change);
    }
  }

  @Test
  void aFailedBuildIsShownOnStandardErrorAndRunsNoOldJar() throws Exception {
    shell("scripts/nraid --version").assertSuccess();
    Outcome failed = shell("touch src/main/broken && scripts/nraid --version");
    assertEquals(1, failed.exitCode());
    assertEquals("", failed.out());
    assertEquals("build output\nnraid: the build failed.\n", failed.err());
  }

  private Outcome shell(String script) throws Exception {
    String path = "PATH=" + checkout + ":" + System.getenv("PATH");
    String jar = "BUILT_JAR=" + PROJECT.resolve("target/nraid.jar");
    return Outcome.of(checkout, "env", path, jar, "sh", "-c", script);
  }
}
