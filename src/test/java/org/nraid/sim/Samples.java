package org.nraid.sim;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/** What the tests of this package share. */
final class Samples {
  static final Path FOLDER = Path.of(System.getProperty("java.io.tmpdir"));

  private Samples() {}

  /** A published file. The test is skipped where those are absent. */
  static String reference(String name) throws IOException {
    Path path = Path.of("../shared/reference", name);
    assumeTrue(Files.exists(path), "the reference files are absent");
    return Files.readString(path);
  }

  static InputStream stream(String text) {
    return new ByteArrayInputStream(text.getBytes(UTF_8));
  }

  static String transcript(Geometry geometry, InputStream trace, boolean verbose)
      throws IOException {
    StringWriter out = new StringWriter();
    TraceRunner.run(geometry, FOLDER, trace, out, verbose);
    return out.toString();
  }

  static String solution(InputStream sets, boolean explain) throws IOException {
    StringWriter out = new StringWriter();
    DiskSets.solve(sets, out, explain);
    return out.toString();
  }
}
