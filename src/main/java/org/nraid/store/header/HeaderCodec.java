package org.nraid.store.header;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.UUID;
import org.nraid.layout.Layout;
import org.nraid.layout.route.Goal;
import org.nraid.layout.rule.LayoutException;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.ErrorCounters;
import org.nraid.store.format.Feature;
import org.nraid.store.format.Format;
import org.nraid.store.format.FormatException;
import org.nraid.store.format.LogState;
import org.nraid.store.journal.LogArea;

/**
 * The body of a header: its fields in the order of {@link #encode}, little-endian and unpadded. A
 * list is a u16 count and its items, and text is a u16 length and UTF-8.
 */
final class HeaderCodec {
  private static final int PREALLOCATED = 1;
  private static final int LOSS_ACCEPTED = 2;
  private static final int PAUSED = 4;
  private static final int FAILED = 1;
  private static final int CATCHING_UP = 2;
  private static final int HALTED = 4;
  private static final int ROOM_HELD_BACK = 8;
  private static final int LACKS_LOG = 16;
  private static final long MAX_SECONDS = 1L << 40;

  private static final List<DiskEntry.Role> ROLES =
      List.of(DiskEntry.Role.MEMBER, DiskEntry.Role.REPLACEMENT, DiskEntry.Role.SPARE);

  private final Fields fields;
  private final LayoutCodec layouts;
  private final ByteBuffer in;
  private final int features;

  private HeaderCodec(ByteBuffer in, int features) {
    this.in = in;
    this.features = features;
    fields = new Fields(in);
    layouts = new LayoutCodec(fields, features);
  }

  static void encode(Header header, ByteBuffer out) {
    out.order(ByteOrder.BIG_ENDIAN).putLong(header.arrayId().getMostSignificantBits());
    out.putLong(header.arrayId().getLeastSignificantBits()).order(ByteOrder.LITTLE_ENDIAN);
    out.putLong(header.seq()).putLong(header.lastWriteSeq()).putInt(header.chunkBytes());
    out.put(
        (byte)
            (flag(header.preallocated(), PREALLOCATED)
                | flag(header.lossAccepted(), LOSS_ACCEPTED)
                | flag(header.work().paused(), PAUSED)));
    LayoutCodec.encode(header.layout(), header.features(), out);
    Fields.put(header.entries(), out, entry -> encode(entry, header.features(), out));
    Fields.put(
        header.periods(), out, period -> out.putLong(period.token()).putLong(period.lastSeq()));
    encode(header.work(), out);
    if (Feature.INTENT_LOG.isIn(header.features())) {
      LogState log = header.log();
      out.putLong(log.token()).putLong(log.firstRound()).putInt(log.pieceBlocks());
    }
    if (Feature.RESHAPE.isIn(header.features())) {
      Goal goal = header.reshape().goal();
      out.putLong(header.blockCount()).putLong(header.reshape().lastMoveSeq());
      out.put((byte) (goal == null ? 0 : header.reshape().stopped() ? 2 : 1));
      if (goal != null) {
        LayoutCodec.encode(goal.layout(), header.features(), out);
        Fields.putSlots(goal.slots(), out);
      }
    }
    if (Feature.SCRUB_TIME.isIn(header.features())) {
      out.putLong(header.work().scrubbedSeconds());
    }
  }

  private static void encode(DiskEntry entry, int features, ByteBuffer out) {
    Anchor anchor = entry.anchor();
    RebuildRange range = entry.rebuildRange();
    int role = ROLES.indexOf(entry.role());
    out.putLong(entry.id()).put((byte) role).put((byte) entry.slot());
    out.put(
        (byte)
            (flag(entry.failed(), FAILED)
                | flag(range.catchingUp(), CATCHING_UP)
                | flag(range.halted(), HALTED)
                | flag(entry.roomHeldBack(), ROOM_HELD_BACK)
                | flag(entry.lacksLog(), LACKS_LOG)));
    out.putLong(entry.sizeBytes());
    if (Feature.RESHAPE.isIn(features)) {
      out.putLong(entry.firstSizeBytes());
    }
    out.putLong(anchor.root());
    out.put((byte) anchor.half()).putInt(anchor.usedBlocks()).putLong(anchor.nonce());
    out.putLong(entry.seenSeq()).putLong(entry.missedSeq());
    out.putLong(range.firstRow()).putLong(range.nextRow()).putLong(range.endRow());
    out.putLong(entry.errors().read()).putLong(entry.errors().write());
    out.putLong(entry.errors().checksum());
    encode(entry.path(), Format.MAX_TOTAL_PATH_BYTES, out);
  }

  private static void encode(TaskState work, ByteBuffer out) {
    out.putLong(work.limitBytesPerSecond());
    encode(work.rebuildTally(), out);
    Fields.put(work.queue(), out, kind -> out.put(kind.byteValue()));
    out.putLong(work.nextRow());
    encode(work.queueTally(), out);
    TaskState.Ended last = work.last();
    out.putLong(last.number()).put((byte) last.kind()).put((byte) last.result());
    encode(last.tally(), out);
    encode(last.message(), Format.MAX_MESSAGE_BYTES, out);
  }

  private static void encode(TaskState.Tally tally, ByteBuffer out) {
    out.putLong(tally.damaged()).putLong(tally.repaired());
    out.putLong(tally.unreadable()).putLong(tally.written());
  }

  private static void encode(String text, int maxBytes, ByteBuffer out) {
    byte[] bytes = text.getBytes(UTF_8);
    int length = Math.min(bytes.length, maxBytes);
    out.putShort((short) length).put(bytes, 0, length);
  }

  private static int flag(boolean set, int bit) {
    return set ? bit : 0;
  }

  /** Reads a body, and refuses any that the rest of the engine could trip over. */
  static Header decode(ByteBuffer in, int features) throws FormatException {
    try {
      Header header = new HeaderCodec(in, features).header();
      HeaderRules.check(header);
      return header;
    } catch (BufferUnderflowException e) {
      throw new FormatException(FormatException.Kind.DAMAGED, "it ends too early");
    } catch (Fields.Violation | LayoutException e) {
      throw new FormatException(FormatException.Kind.DAMAGED, String.valueOf(e.getMessage()));
    }
  }

  private Header header() {
    UUID arrayId = new UUID(in.order(ByteOrder.BIG_ENDIAN).getLong(), in.getLong());
    in.order(ByteOrder.LITTLE_ENDIAN);
    long seq = fields.number();
    long lastWriteSeq = fields.number();
    int chunkBytes = in.getInt();
    int flags = in.get();
    Layout layout = layouts.decode();
    List<DiskEntry> entries = fields.list(Format.MAX_ENTRY_COUNT, this::entry);
    List<Header.Period> periods =
        fields.list(
            Format.MAX_PERIOD_COUNT, () -> new Header.Period(in.getLong(), fields.number()));
    TaskState work = work((flags & PAUSED) != 0);
    LogState log = Feature.INTENT_LOG.isIn(features) ? log() : LogState.NONE;
    long blockCount =
        mayReshape() ? fields.number() : layout.chunkCount() * (chunkBytes / Format.BLOCK_BYTES);
    ReshapeState reshape = mayReshape() ? reshape() : ReshapeState.NONE;
    long scrubbedSeconds =
        Feature.SCRUB_TIME.isIn(features) ? fields.upTo(MAX_SECONDS, in.getLong()) : 0;
    return new Header(
        arrayId,
        seq,
        lastWriteSeq,
        periods,
        chunkBytes,
        (flags & PREALLOCATED) != 0,
        (flags & LOSS_ACCEPTED) != 0,
        layout,
        blockCount,
        entries,
        work.scrubbedAt(scrubbedSeconds),
        features,
        log,
        reshape);
  }

  private boolean mayReshape() {
    return Feature.RESHAPE.isIn(features);
  }

  private ReshapeState reshape() {
    long lastMoveSeq = fields.number();
    int code = fields.small(2);
    Goal goal = code == 0 ? null : new Goal(layouts.decode(), fields.slots());
    return new ReshapeState(goal, code == 2, lastMoveSeq);
  }

  private LogState log() {
    return new LogState(
        in.getLong(), fields.number(), (int) fields.upTo(LogArea.MAX_PIECE_BLOCKS, in.getInt()));
  }

  private DiskEntry entry() {
    long id = in.getLong();
    DiskEntry.Role role = ROLES.get(fields.small(2));
    int slot = fields.slot();
    int flags = in.get();
    long sizeBytes = fields.upTo(Format.MAX_DISK_BYTES, in.getLong());
    long firstSizeBytes = mayReshape() ? fields.upTo(sizeBytes, in.getLong()) : sizeBytes;
    Anchor anchor = new Anchor(in.getLong(), fields.small(1), in.getInt(), in.getLong());
    long seenSeq = fields.number();
    long missedSeq = fields.number();
    RebuildRange rebuildRange =
        new RebuildRange(
            fields.number(),
            fields.number(),
            fields.number(),
            (flags & CATCHING_UP) != 0,
            (flags & HALTED) != 0);
    ErrorCounters.Counts errors =
        new ErrorCounters.Counts(fields.number(), fields.number(), fields.number());
    String path = fields.text(Format.MAX_TOTAL_PATH_BYTES);
    boolean failed = (flags & FAILED) != 0;
    return new DiskEntry(
        id,
        role,
        slot,
        path,
        sizeBytes,
        firstSizeBytes,
        anchor,
        seenSeq,
        missedSeq,
        failed,
        (flags & ROOM_HELD_BACK) != 0,
        (flags & LACKS_LOG) != 0,
        rebuildRange,
        errors);
  }

  private TaskState work(boolean paused) {
    int lastKind = mayReshape() ? 4 : 3;
    return new TaskState(
        fields.upTo(Long.MAX_VALUE, in.getLong()),
        paused,
        tally(),
        fields.list(lastKind - 1, () -> fields.small(lastKind)),
        fields.number(),
        tally(),
        new TaskState.Ended(
            fields.number(),
            fields.small(lastKind),
            fields.small(2),
            tally(),
            fields.text(Format.MAX_MESSAGE_BYTES)),
        0);
  }

  private TaskState.Tally tally() {
    return new TaskState.Tally(fields.number(), fields.number(), fields.number(), fields.number());
  }
}
