package org.nraid.sim;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import org.nraid.sim.CountingDisks.Action;

/**
 * The output of a trace. The verbose form is that of the published transcripts, in which a result
 * is followed by a space and shares its line with whatever comes next.
 */
final class Transcript implements CountingDisks.Observer {
  static final String ERROR = "ERROR";

  private final Writer out;
  private final boolean verbose;
  private boolean lineHasResults;

  Transcript(Writer out, boolean verbose) {
    this.out = out;
    this.verbose = verbose;
  }

  /** The published transcripts keep the space that ends a line of their trace. */
  void echo(Request request) throws IOException {
    out.write(request.text() + (verbose && request.endsInSpace() ? " \n" : "\n"));
  }

  void result(String word) throws IOException {
    if (lineHasResults) {
      out.write(' ');
    }
    out.write(word);
    if (verbose) {
      out.write(' ');
    } else {
      lineHasResults = true;
    }
  }

  void endResults() throws IOException {
    if (!verbose) {
      out.write('\n');
      lineHasResults = false;
    }
  }

  void failed(int slot, CountingDisks disks) throws IOException {
    if (verbose) {
      out.write("DISK ARRAY: FAIL DISK " + slot + "\n" + counts(slot, disks));
    }
  }

  void recovered(int slot) throws IOException {
    if (verbose) {
      out.write("DISK ARRAY: RECOVER DISK " + slot + "\n");
    }
  }

  void statistics(CountingDisks disks) throws IOException {
    for (int slot = 0; slot < disks.count(); slot++) {
      if (disks.isWritable(slot)) {
        out.write("STATS FOR DISK " + slot + "\n" + counts(slot, disks));
      }
    }
  }

  @Override
  public void attempted(Action action, int slot, long row) {
    if (verbose) {
      try {
        out.write("DISK ARRAY: " + action + " DISK " + slot + " BLOCK " + row + "\n");
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private static String counts(int slot, CountingDisks disks) {
    return "\t READS: " + disks.readCount(slot) + "\n\tWRITES: " + disks.writeCount(slot) + "\n";
  }
}
