package org.nraid.sim;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.file.Path;

/** What the tests of this package share. */
final class Samples {
  static final Path FOLDER = Path.of(System.getProperty("java.io.tmpdir"));

  private Samples() {}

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
