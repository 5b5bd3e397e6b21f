package org.nraid.store.header;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.ref.WeakReference;
import java.nio.BufferOverflowException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.nraid.layout.ChunkMap;
import org.nraid.layout.ChunkRun;
import org.nraid.layout.Interval;
import org.nraid.layout.Layout;
import org.nraid.layout.Reserve;
import org.nraid.layout.Step;
import org.nraid.layout.Striping;
import org.nraid.layout.route.Goal;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Placement;
import org.nraid.layout.rule.Rotation;
import org.nraid.layout.rule.Rule;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;

/**
 * A layout in a header. Its rotation needs {@link Feature#ROTATION}, and its gaps and runs need
 * {@link Feature#RESHAPE}.
 */
public final class LayoutCodec {
  private static final long MAX_STRIPE_COUNT = Format.MAX_DISK_BYTES / Format.BLOCK_BYTES;
  private static final long MAX_CHUNK_COUNT = MAX_STRIPE_COUNT * Format.MAX_DISK_COUNT;

  /** All that a header may need while it lists runs, but for those and the entries. */
  private static final int OTHER_BYTES = 4500;

  private static final int ENTRY_BYTES = 114;
  private static final int MARGIN_BYTES = 2048;

  /** At most so many runs are long enough for their count of chunks to take two more bytes. */
  private static final int LONG_RUN_COUNT = 128;

  /** A layout that has runs is written no larger than this; no header could hold it. */
  private static final int MAX_RUN_COUNT = Format.HEADER_BYTES / 3;

  /** By their codes. */
  private static final List<Rotation> ROTATIONS = List.of(Rotation.CROSSED, Rotation.EVEN);

  /** A grown layout is large, and every copy of every disk's header brings the same one. */
  private static volatile WeakReference<Layout> lastLayout = new WeakReference<>(null);

  private final Fields fields;
  private final int features;
  private long nextChunk;

  LayoutCodec(Fields fields, int features) {
    this.fields = fields;
    this.features = features;
  }

  /** How many bytes a header has left that lists a map and disks with these paths. */
  public static long spareBytes(ChunkMap map, List<Path> paths) {
    ByteBuffer out = ByteBuffer.allocate(Format.HEADER_BYTES);
    try {
      encode(map.runs(), out);
    } catch (BufferOverflowException e) {
      return -1;
    }
    return out.remaining() - OTHER_BYTES - entryBytes(paths);
  }

  /**
   * How many runs a header can list on the way from a map to a goal, beside disks with these paths.
   * It leaves a margin for disks that join meanwhile.
   */
  public static int mostRuns(ChunkMap map, Goal goal, List<Path> paths) {
    ChunkMap room = goal.room();
    List<ChunkRun> all = Stream.concat(map.runs().stream(), room.runs().stream()).toList();
    long stripingBytes =
        all.stream()
            .map(ChunkRun::striping)
            .distinct()
            .mapToLong(striping -> 2 + 16L * striping.placements().size() + striping.slots().size())
            .sum();
    long position =
        all.stream().mapToLong(run -> run.endStripe() * run.laneCount()).max().orElseThrow();
    // No position passes the last, and the runs' counts add up to the volume: few of them are long.
    int runBytes = 2 + packedBytes(position) + packedBytes(map.chunkCount() / LONG_RUN_COUNT);
    long laneBytes =
        2 * map.runs().stream().filter(run -> run.laneCount() < run.striping().laneCount()).count();
    long takenBytes = OTHER_BYTES + MARGIN_BYTES + entryBytes(paths) + stripingBytes + laneBytes;
    return (int) ((Format.HEADER_BYTES - takenBytes - 2 * LONG_RUN_COUNT) / runBytes);
  }

  private static int packedBytes(long number) {
    return 1 + (Long.SIZE - 1 - Long.numberOfLeadingZeros(number | 1)) / 7;
  }

  private static long entryBytes(List<Path> paths) {
    return paths.stream()
        .mapToLong(path -> ENTRY_BYTES + path.toString().getBytes(UTF_8).length)
        .sum();
  }

  static void encode(Layout layout, int features, ByteBuffer out) {
    out.put(code(layout.rule().level())).put((byte) layout.rule().tolerate());
    Fields.put(layout.firstStripeCounts(), out, out::putLong);
    Fields.put(
        layout.steps(), out, step -> out.put((byte) step.slot()).putLong(step.stripeCount()));
    if (Feature.ROTATION.isIn(features)) {
      out.put((byte) ROTATIONS.indexOf(layout.rule().rotation()));
    }
    if (Feature.RESHAPE.isIn(features)) {
      Fields.put(layout.gaps(), out, gap -> out.putLong(gap.first()).putLong(gap.end()));
      encode(layout.recipe().runs(), out);
    }
  }

  private static void encode(List<ChunkRun> runs, ByteBuffer out) {
    List<Striping> stripings = runs.stream().map(ChunkRun::striping).distinct().toList();
    Fields.put(
        stripings,
        out,
        striping -> Fields.put(striping.placements(), out, placement -> encode(placement, out)));
    out.putShort((short) runs.size());
    for (ChunkRun run : runs) {
      boolean someLanes = run.laneCount() < run.striping().laneCount();
      Fields.putPacked(2L * stripings.indexOf(run.striping()) + (someLanes ? 1 : 0), out);
      if (someLanes) {
        out.put((byte) run.firstLane()).put((byte) run.laneCount());
      }
      Fields.putPacked(run.chunkCount(), out);
      Fields.putPacked(run.position(), out);
    }
  }

  private static void encode(Placement placement, ByteBuffer out) {
    out.put(code(placement.level()))
        .putLong(placement.originStripe())
        .put((byte) placement.firstParityCount());
    Stream.of(placement.firstSlots(), placement.laterDataSlots(), placement.laterParitySlots())
        .forEach(slots -> Fields.putSlots(slots, out));
  }

  private static byte code(Level level) {
    return level == Level.NRAID ? -1 : Byte.parseByte(level.label());
  }

  Layout decode() {
    Layout.Recipe recipe = recipe();
    Layout layout = lastLayout.get();
    if (layout == null || !layout.recipe().equals(recipe)) {
      layout = new Layout(recipe);
      lastLayout = new WeakReference<>(layout);
    }
    return layout;
  }

  private Layout.Recipe recipe() {
    Level level = level();
    int tolerate = fields.in().get();
    List<Long> counts = fields.list(Format.MAX_DISK_COUNT, this::stripe);
    List<Step> steps = fields.list(Format.MAX_STEP_COUNT, () -> new Step(fields.slot(), stripe()));
    Rotation rotation = ROTATIONS.get(Feature.ROTATION.isIn(features) ? fields.small(1) : 0);
    Rule rule = new Rule(level, tolerate, rotation);
    if (!Feature.RESHAPE.isIn(features)) {
      return new Layout.Recipe(rule, counts, steps, List.of(), List.of());
    }
    List<Interval> gaps =
        fields.list(Reserve.MAX_GAP_COUNT, () -> new Interval(stripe(), stripe()));
    List<Striping> stripings =
        fields.list(
            MAX_RUN_COUNT,
            () -> new Striping(fields.list(Format.MAX_DISK_COUNT, () -> placement(rotation))));
    nextChunk = 0;
    List<ChunkRun> runs = fields.list(MAX_RUN_COUNT, () -> run(stripings));
    // A layout that lists its runs has no use for steps and gaps.
    return runs.isEmpty()
        ? new Layout.Recipe(rule, counts, steps, gaps, runs)
        : new Layout.Recipe(rule, counts, List.of(), List.of(), runs);
  }

  private Level level() {
    byte code = fields.in().get();
    return code == -1 ? Level.NRAID : Level.parse(Byte.toString(code));
  }

  private long stripe() {
    return fields.upTo(MAX_STRIPE_COUNT, fields.in().getLong());
  }

  private Placement placement(Rotation rotation) {
    Level level = level();
    long origin = stripe();
    int parityCount = fields.slot();
    return new Placement(
        level, rotation, origin, fields.slots(), parityCount, fields.slots(), fields.slots());
  }

  private ChunkRun run(List<Striping> stripings) {
    long code = fields.packed(2L * stripings.size() - 1);
    Striping striping = stripings.get((int) (code / 2));
    int firstLane = code % 2 == 1 ? fields.slot() : 0;
    int laneCount = code % 2 == 1 ? fields.slot() : striping.laneCount();
    long chunkCount = fields.packed(MAX_CHUNK_COUNT - nextChunk);
    long firstChunk = nextChunk;
    nextChunk += chunkCount;
    long position = fields.packed(MAX_CHUNK_COUNT);
    return new ChunkRun(firstChunk, chunkCount, striping, firstLane, laneCount, position);
  }
}
