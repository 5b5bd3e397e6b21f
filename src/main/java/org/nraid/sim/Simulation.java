package org.nraid.sim;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.LongPredicate;
import org.nraid.layout.rule.Level;
import org.nraid.memory.Bytes;

/** Reports the nraid layout of some disks, then changes them step by step and draws each result. */
public final class Simulation {
  /** One change to the disks. */
  public sealed interface Change {}

  /** Writes to each block a text followed by the block's number. */
  public record Fill(String text) implements Change {}

  public record Write(long block, String text) implements Change {}

  public record Fail(int slot) implements Change {}

  private final CountingVolume volume;
  private final Writer out;

  /** A buffer for each data column, since a row is written at once. */
  private final Bytes buffers;

  private Simulation(CountingVolume volume, Writer out) {
    this.volume = volume;
    this.out = out;
    buffers = Bytes.allocate(volume.disks().count() * VirtualDisk.BLOCK_BYTES);
  }

  /** Runs the changes on disks of so many blocks, in a folder. A bad one stops all of them. */
  public static void run(List<Long> sizes, List<Change> changes, Path folder, Writer out)
      throws IOException {
    Geometry geometry = new Geometry(Level.NRAID, 1, sizes);
    changes.forEach(change -> check(change, geometry));
    try (var disks = new CountingDisks(sizes.size(), folder, CountingDisks.Observer.NONE)) {
      new LayoutReport(geometry.layout(), out).print();
      Simulation simulation = new Simulation(new CountingVolume(geometry, disks), out);
      for (Change change : changes) {
        simulation.show(change);
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static void check(Change change, Geometry geometry) {
    if (change instanceof Fill fill) {
      checkText(fill.text() + (geometry.blockCount() - 1));
    } else if (change instanceof Write write) {
      checkNumber("block", write.block(), geometry.blockCount());
      checkText(write.text());
    } else if (change instanceof Fail fail) {
      checkNumber("disk", fail.slot(), geometry.layout().diskCount());
    }
  }

  private static void checkNumber(String noun, long number, long count) {
    if (number < 0 || number >= count) {
      throw new SetupException(
          "there is no %s %d; they go from 0 to %d".formatted(noun, number, count - 1));
    }
  }

  private static void checkText(String text) {
    int length = text.getBytes(UTF_8).length;
    if (length > VirtualDisk.BLOCK_BYTES) {
      throw new SetupException(
          "a block holds %d bytes of text, not %d".formatted(VirtualDisk.BLOCK_BYTES, length));
    }
    if (text.chars().anyMatch(Character::isISOControl)) {
      throw new SetupException(
          "a table cannot show the control character in " + TextInput.quote(text));
    }
  }

  private void show(Change change) throws IOException {
    out.write(apply(change) + "\n");
    new BlockTable(volume.geometry().layout(), volume.disks()).print(out);
    if (change instanceof Fail) {
      list("Reconstructed", block -> isOnFailedDisk(block) && volume.read(block) != null);
      list("Lost", block -> isOnFailedDisk(block) && volume.read(block) == null);
    }
  }

  /** Makes a change, and says what it was. */
  private String apply(Change change) {
    if (change instanceof Fill fill) {
      return write(0, volume.geometry().blockCount(), block -> fill.text() + block)
          + " '%s<block number>' to each block".formatted(fill.text());
    }
    if (change instanceof Write write) {
      return write(write.block(), 1, block -> write.text())
          + " '%s' to block %d".formatted(write.text(), write.block());
    }
    int slot = ((Fail) change).slot();
    volume.disks().fail(slot);
    return "Failed disk " + slot + " (cells in [brackets] are reconstructed)";
  }

  private String write(long firstBlock, long count, LongFunction<String> text) {
    boolean stored = volume.write(firstBlock, count, block -> padded(block, text.apply(block)));
    return stored ? "Wrote" : "Could not write";
  }

  private Bytes padded(long block, String text) {
    int index = (int) (block % volume.disks().count());
    Bytes buffer = buffers.slice(index * VirtualDisk.BLOCK_BYTES, VirtualDisk.BLOCK_BYTES);
    buffer.clear();
    buffer.buffer().put(text.getBytes(UTF_8));
    return buffer;
  }

  private boolean isOnFailedDisk(long block) {
    return !volume.disks().isWritable(volume.geometry().locate(block).slot());
  }

  private void list(String adjective, LongPredicate included) throws IOException {
    out.write(adjective + " blocks: ");
    String separator = "";
    for (long block = 0; block < volume.geometry().blockCount(); block++) {
      if (included.test(block)) {
        out.write(separator + block);
        separator = ",";
      }
    }
    out.write(separator.isEmpty() ? "none\n" : "\n");
  }
}
