package org.nraid;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ApiPageTest {
  @Test
  void theExampleCompilesAndPrintsWhatThePageSays(@TempDir Path folder) throws Exception {
    String page = Files.readString(Path.of("docs/api.md"));
    Path source = Files.writeString(folder.resolve("Example.java"), block(page, "java"));
    Path out = folder.resolve("out");
    Path err = folder.resolve("err");
    Process example =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                source.toString(),
                folder.resolve("disks").toString())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile())
            .start();
    try {
      assertTrue(example.waitFor(2, TimeUnit.MINUTES));
    } finally {
      example.destroyForcibly();
    }
    assertEquals(0, example.exitValue(), Files.readString(err));
    assertEquals(block(page, "text"), Files.readString(out));
  }

  private static String block(String page, String language) {
    String fence = "```" + language + "\n";
    int start = page.indexOf(fence) + fence.length();
    return page.substring(start, page.indexOf("```", start));
  }
}
