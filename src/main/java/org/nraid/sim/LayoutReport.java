package org.nraid.sim;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.Writer;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.nraid.layout.Band;
import org.nraid.layout.Layout;

/** Lists a layout stripe by stripe: its disks, schemes, capacity, parities and data. */
record LayoutReport(Layout layout, Writer out) {
  void print() throws IOException {
    out.write(layout.diskCount() + " Disks\nSizes:\n");
    for (int slot = 0; slot < layout.diskCount(); slot++) {
      out.write(label("Disk", slot) + layout.stripeCount(slot) + "\n");
    }
    list(
        "Disks with groups in common",
        (band, index) -> disks(band.slots().stream().mapToInt(slot -> slot)));
    list("Group storage engine", (band, index) -> band.scheme().label());
    list("Usable Blocks in each group", (band, index) -> "Blocks: " + band.dataCount());
    out.write("\nMax block available for storage: " + (layout.chunkCount() - 1) + "\n");
    list(
        "Disks with parity for a group",
        (band, index) -> columns(band, index, band.dataCount(), band.slots().size()));
    list("Disks with data for a group", (band, index) -> columns(band, index, 0, band.dataCount()));
  }

  private void list(String title, BiFunction<Band, Long, String> describe) throws IOException {
    out.write("\n" + title + ":\n");
    for (Band band : layout.bands()) {
      for (long index = band.firstStripe(); index < band.endStripe(); index++) {
        out.write(label("Group", index) + describe.apply(band, index) + "\n");
      }
    }
  }

  private static String label(String noun, long number) {
    return noun + (number < 10 ? "  " : " ") + number + ": ";
  }

  private static String columns(Band band, long index, int first, int end) {
    return disks(
        band.isUsed()
            ? IntStream.range(first, end).map(band.stripe(index)::slot)
            : IntStream.empty());
  }

  private static String disks(IntStream slots) {
    return slots.mapToObj(Integer::toString).collect(joining(",", "Disks: ", ""));
  }
}
