package org.nraid.sim;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import org.nraid.memory.Bytes;

/**
 * Carries out a trace on virtual disks, one line at a time, and prints what happens. The verbose
 * form is that of the published transcripts, in which a result is followed by a space and shares
 * its line with whatever comes next.
 */
public final class TraceRunner {
  private static final String ERROR = "ERROR";

  private final CountingVolume volume;
  private final CountingDisks disks;
  private final Writer out;
  private final boolean verbose;
  private final Bytes pattern = Bytes.allocate(VirtualDisk.BLOCK_BYTES);

  /**
   * The first value written that has its top bit set, or 0. Four bytes cannot tell -1 from
   * 4294967295, so such values are printed with or without a sign as this one was given.
   */
  private long firstHighValue;

  private TraceRunner(CountingVolume volume, Writer out, boolean verbose) {
    this.volume = volume;
    disks = volume.disks();
    this.out = out;
    this.verbose = verbose;
  }

  /** Runs a trace up to its END or its first malformed line, with the disks in a folder. */
  public static void run(
      Geometry geometry, Path folder, InputStream trace, Writer out, boolean verbose)
      throws IOException {
    CountingDisks.Observer observer =
        verbose
            ? (action, slot, row) ->
                out.write("DISK ARRAY: " + action + " DISK " + slot + " BLOCK " + row + "\n")
            : CountingDisks.Observer.NONE;
    try (var disks = new CountingDisks(geometry.layout().diskCount(), folder, observer)) {
      TraceRunner runner = new TraceRunner(new CountingVolume(geometry, disks), out, verbose);
      TextInput words = new TextInput(trace, out);
      Request request;
      do {
        request = Request.read(words, disks.count());
        runner.execute(request);
      } while (request.verb() != Request.Verb.END);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void execute(Request request) throws IOException {
    // The published transcripts keep the space that ends a line of their trace.
    out.write(request.text() + (verbose && request.endsInSpace() ? " \n" : "\n"));
    List<Long> numbers = request.numbers();
    switch (request.verb()) {
      case READ -> read(numbers.get(0), numbers.get(1));
      case WRITE -> write(numbers.get(0), numbers.get(1), numbers.get(2));
      case FAIL -> fail(numbers.get(0).intValue());
      case RECOVER -> recover(numbers.get(0).intValue());
      case END -> printStatistics();
    }
  }

  private void read(long firstBlock, long count) throws IOException {
    // Any start past the end gives the same, and this one cannot overflow.
    long start = Math.min(firstBlock, volume.geometry().blockCount());
    for (long block = start; block < start + count; block++) {
      Bytes content = volume.read(block);
      out.write(content == null ? ERROR : spell(content.buffer().getInt()));
      out.write(verbose || block + 1 < start + count ? " " : "");
    }
    out.write(verbose ? "" : "\n");
  }

  private String spell(int value) {
    return firstHighValue > 0 ? Integer.toUnsignedString(value) : Integer.toString(value);
  }

  private void write(long firstBlock, long count, long value) throws IOException {
    if (firstHighValue == 0 && (int) value < 0) {
      firstHighValue = value;
    }
    for (ByteBuffer buffer = pattern.buffer(); buffer.hasRemaining(); ) {
      buffer.putInt((int) value);
    }
    if (!volume.write(firstBlock, count, block -> pattern)) {
      out.write(ERROR + (verbose ? " " : "\n"));
    }
  }

  private void fail(int slot) throws IOException {
    if (disks.isWritable(slot)) {
      out.write(verbose ? "DISK ARRAY: FAIL DISK " + slot + "\n" + counts(slot) : "");
      disks.fail(slot);
    }
  }

  private void recover(int slot) throws IOException {
    if (!disks.isWritable(slot)) {
      out.write(verbose ? "DISK ARRAY: RECOVER DISK " + slot + "\n" : "");
      disks.renew(slot);
      new DiskRecovery(volume.geometry(), disks, slot).run();
    }
  }

  private void printStatistics() throws IOException {
    for (int slot = 0; slot < disks.count(); slot++) {
      if (disks.isWritable(slot)) {
        out.write("STATS FOR DISK " + slot + "\n" + counts(slot));
      }
    }
  }

  private String counts(int slot) {
    return "\t READS: " + disks.readCount(slot) + "\n\tWRITES: " + disks.writeCount(slot) + "\n";
  }
}
