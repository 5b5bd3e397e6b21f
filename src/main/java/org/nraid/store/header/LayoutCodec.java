package org.nraid.store.header;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.lang.ref.WeakReference;
import java.nio.BufferOverflowException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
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

  /**
   * So many runs at most have more chunks than the volume's over this, which takes two bytes more.
   */
  private static final int LONG_RUN_COUNT = 128;

  /** A layout that has runs is written no larger than this; no header could hold it. */
  private static final int MAX_RUN_COUNT = HeaderFrame.MAX_BYTES / 3;

  /** By their codes. */
  private static final List<Rotation> ROTATIONS = List.of(Rotation.CROSSED, Rotation.EVEN);

  private record Recipe(
      Rule rule,
      List<Long> stripeCounts,
      List<Step> steps,
      List<Interval> gaps,
      List<ChunkRun> runs) {
    Layout make() {
      return runs.isEmpty()
          ? Layout.of(rule, stripeCounts, steps, gaps)
          : Layout.listing(rule, stripeCounts, new ChunkMap(runs));
    }

    boolean gives(Layout layout) {
      return equals(
          new Recipe(
              layout.rule(),
              layout.firstStripeCounts(),
              layout.steps(),
              layout.gaps(),
              listedRuns(layout)));
    }
  }

  /** A grown layout is large, and every copy of every disk's header brings the same one. */
  private static final AtomicReference<WeakReference<Layout>> LAST_LAYOUT =
      new AtomicReference<>(new WeakReference<>(null));

  private final Fields fields;
  private long nextChunk;

  private LayoutCodec(Fields fields) {
    this.fields = fields;
  }

  /** How many bytes a header has left that lists a map and disks with these paths. */
  public static long spareBytes(ChunkMap map, List<Path> paths) {
    ByteBuffer out = ByteBuffer.allocate(HeaderFrame.MAX_BYTES);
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
    long spareBytes =
        HeaderFrame.MAX_BYTES
            - OTHER_BYTES
            - MARGIN_BYTES
            - entryBytes(paths)
            - stripingBytes
            - laneBytes
            - 2 * LONG_RUN_COUNT;
    return (int) (spareBytes / runBytes);
  }

  private static int packedBytes(long number) {
    return 1 + (Long.SIZE - 1 - Long.numberOfLeadingZeros(number | 1)) / 7;
  }

  private static long entryBytes(List<Path> paths) {
    return paths.stream()
        .mapToLong(path -> ENTRY_BYTES + path.toString().getBytes(UTF_8).length)
        .sum();
  }

  private static List<ChunkRun> listedRuns(Layout layout) {
    return layout.isRegular() ? List.of() : layout.chunkMap().runs();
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
      encode(listedRuns(layout), out);
    }
  }

  private static void encode(List<ChunkRun> runs, ByteBuffer out) {
    List<Striping> stripings = runs.stream().map(ChunkRun::striping).distinct().toList();
    Fields.put(
        stripings,
        out,
        striping -> Fields.put(striping.placements(), out, placement -> encode(placement, out)));
    Fields.put(
        runs,
        out,
        run -> {
          boolean someLanes = run.laneCount() < run.striping().laneCount();
          Fields.putPacked(2L * stripings.indexOf(run.striping()) + (someLanes ? 1 : 0), out);
          if (someLanes) {
            out.put((byte) run.firstLane()).put((byte) run.laneCount());
          }
          Fields.putPacked(run.chunkCount(), out);
          Fields.putPacked(run.position(), out);
        });
  }

  private static void encode(Placement placement, ByteBuffer out) {
    out.put(code(placement.level()))
        .putLong(placement.originStripe())
        .put((byte) placement.firstParityCount());
    Stream.of(placement.firstSlots(), placement.laterDataSlots(), placement.laterParitySlots())
        .forEach(slots -> encodeSlots(slots, out));
  }

  static void encodeSlots(List<Integer> slots, ByteBuffer out) {
    Fields.put(slots, out, slot -> out.put(slot.byteValue()));
  }

  private static byte code(Level level) {
    return level == Level.NRAID ? -1 : Byte.parseByte(level.label());
  }

  static Layout decode(Fields fields, int features) {
    Recipe recipe = new LayoutCodec(fields).recipe(features);
    Layout layout = requireNonNull(LAST_LAYOUT.get()).get();
    if (layout == null || !recipe.gives(layout)) {
      layout = recipe.make();
      LAST_LAYOUT.set(new WeakReference<>(layout));
    }
    return layout;
  }

  static List<Integer> decodeSlots(Fields fields) {
    return fields.list(Format.MAX_DISK_COUNT, fields::slot);
  }

  private Recipe recipe(int features) {
    Level level = level();
    int tolerate = fields.in.get();
    List<Long> stripeCounts = fields.list(Format.MAX_DISK_COUNT, this::stripe);
    List<Step> steps = fields.list(Format.MAX_STEP_COUNT, () -> new Step(fields.slot(), stripe()));
    Rotation rotation = Feature.ROTATION.isIn(features) ? rotation() : Rotation.CROSSED;
    Rule rule = new Rule(level, tolerate, rotation);
    if (!Feature.RESHAPE.isIn(features)) {
      return new Recipe(rule, stripeCounts, steps, List.of(), List.of());
    }
    List<Interval> gaps =
        fields.list(Reserve.MAX_GAP_COUNT, () -> new Interval(stripe(), stripe()));
    List<Striping> stripings =
        fields.list(
            MAX_RUN_COUNT,
            () -> new Striping(fields.list(Format.MAX_DISK_COUNT, () -> placement(rotation))));
    return new Recipe(
        rule, stripeCounts, steps, gaps, fields.list(MAX_RUN_COUNT, () -> run(stripings)));
  }

  private Level level() {
    byte code = fields.in.get();
    return code == -1 ? Level.NRAID : Level.parse(Byte.toString(code));
  }

  private Rotation rotation() {
    return ROTATIONS.get(fields.small(ROTATIONS.size() - 1));
  }

  private long stripe() {
    return fields.upTo(MAX_STRIPE_COUNT, fields.in.getLong());
  }

  private Placement placement(Rotation rotation) {
    Level level = level();
    long origin = stripe();
    int parityCount = fields.slot();
    return new Placement(
        level,
        rotation,
        origin,
        decodeSlots(fields),
        parityCount,
        decodeSlots(fields),
        decodeSlots(fields));
  }

  private ChunkRun run(List<Striping> stripings) {
    long code = fields.packed(2L * stripings.size() - 1);
    Striping striping = stripings.get((int) (code / 2));
    int firstLane = code % 2 == 1 ? fields.slot() : 0;
    int laneCount = code % 2 == 1 ? fields.slot() : striping.laneCount();
    long chunkCount = fields.packed(MAX_CHUNK_COUNT - nextChunk);
    nextChunk += chunkCount;
    return new ChunkRun(
        nextChunk - chunkCount,
        chunkCount,
        striping,
        firstLane,
        laneCount,
        fields.packed(MAX_CHUNK_COUNT));
  }
}
