package org.nraid.store.journal;

import static java.util.Objects.requireNonNull;
import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.Disk;
import org.nraid.invariant.Invariant;
import org.nraid.memory.Bytes;
import org.nraid.store.format.LogState;
import org.nraid.store.format.Regions;
import org.nraid.store.format.Sums;

/**
 * One disk's share of the intent log: two pieces, at the ends of the ring's halves. A record is a
 * descriptor and those of its blocks that are not zeros.
 *
 * <pre>
 * descriptor: 0 seal u32 | 4 count u32 | 8 token u64 | 16 round u64 | 24 part u32 | 28 parts u32
 * item:       block of the volume u64 | sum u32
 * </pre>
 *
 * <p>A round is what one flush appends. It is cut into parts, each of which is one record on
 * several disks. Nothing says where records lie: a reader looks at every block.
 */
public record LogArea(Disk disk, long diskId, Regions regions) {
  public static final int MAX_PIECE_BLOCKS = 1024;

  private static final int SCRUB_BLOCKS = 256;
  private static final int TOKEN_OFFSET = 8;
  private static final int ITEMS_OFFSET = 32;
  private static final int MAX_ITEMS = (BLOCK_BYTES - ITEMS_OFFSET) / 12;

  /** Sets a descriptor's seal apart from every page's, and from the journal's. */
  private static final long PURPOSE = 0xfeL << 56;

  /** One block of the volume. Its content is null if this copy of it is bad. */
  public record Item(long block, int sum, @Nullable Bytes content) {
    public static Item of(long block, Bytes content) {
      return new Item(block, Sums.of(content), content);
    }

    boolean takesRoom() {
      return sum != Sums.HOLE;
    }
  }

  /** One part of a round. */
  public record Part(long round, int index, int count, List<Item> items) {
    /** The room that its record takes. */
    public int blockCount() {
      return 1 + (int) items.stream().filter(Item::takesRoom).count();
    }

    /** The same with no contents, which outlasts a scan. */
    public Part outline() {
      List<Item> bare =
          items.stream().map(item -> new Item(item.block(), item.sum(), null)).toList();
      return new Part(round, index, count, bare);
    }
  }

  /** How much of each piece a log uses on a disk. */
  public static int pieceBlocks(Regions regions, LogState log) {
    return Math.min(log.pieceBlocks(), regions.logPieceBlocks());
  }

  public int pieceBlocks(LogState log) {
    return pieceBlocks(regions, log);
  }

  /** Writes a record, with no flush. The descriptor is memory for one block. */
  public void write(LogState log, int piece, int position, Part part, Bytes descriptor)
      throws IOException {
    Invariant.check(
        part.items().size() <= MAX_ITEMS
            && position + part.blockCount() <= pieceBlocks(regions, log),
        "a record lies within its piece of the log");
    descriptor.clear();
    ByteBuffer out = descriptor.buffer().putInt(0).putInt(part.items().size()).putLong(log.token());
    out.putLong(part.round()).putInt(part.index()).putInt(part.count());
    List<Bytes> blocks = new ArrayList<>(List.of(descriptor));
    for (Item item : part.items()) {
      out.putLong(item.block()).putInt(item.sum());
      if (item.takesRoom()) {
        blocks.add(requireNonNull(item.content()));
      }
    }
    Sums.seal(descriptor, diskId, purpose(piece, position));
    disk.write(regions.logOffset(piece, position), blocks);
  }

  /**
   * Reports every record with a log's token and the block where it starts, also of rounds that are
   * committed. The contents last only for the call. Returns the blocks that could not be read. The
   * blocks of the second piece are numbered on from those of the first.
   */
  public BitSet scan(LogState log, ObjIntConsumer<Part> parts) {
    Bytes all = Bytes.allocate(pieceBlocks(regions, log) * BLOCK_BYTES);
    Bytes zeros = Bytes.allocate(BLOCK_BYTES);
    BitSet unreadable = new BitSet();
    for (int piece = 0; piece < 2; piece++) {
      int first = piece * pieceBlocks(regions, log);
      read(piece, 0, all).stream().forEach(position -> unreadable.set(first + position));
      for (int position = 0; position < pieceBlocks(regions, log); position++) {
        Bytes block = all.block(position);
        if (block.buffer().getLong(TOKEN_OFFSET) == log.token()
            && Sums.isSealed(block, diskId, purpose(piece, position))) {
          Part part = parse(all.blocks(position, all.blockCount() - position), zeros);
          if (part != null) {
            parts.accept(part, first + position);
          }
        }
      }
    }
    return unreadable;
  }

  /**
   * Counts the blocks of a closed log that cannot be read, and may have the disk replace them.
   * After a crash, one that lies where the next record would start could pass for a hidden round.
   */
  public int scrub(LogState log, boolean repairs) throws IOException {
    int blockCount = pieceBlocks(regions, log);
    Bytes some = Bytes.allocate(Math.min(blockCount, SCRUB_BLOCKS) * BLOCK_BYTES);

    int badCount = 0;
    for (int piece = 0; piece < 2; piece++) {
      for (int first = 0; first < blockCount; first += SCRUB_BLOCKS) {
        Bytes part = some.slice(0, Math.min(blockCount - first, SCRUB_BLOCKS) * BLOCK_BYTES);
        int[] bad = read(piece, first, part).stream().toArray();
        badCount += bad.length;
        for (int index = 0; repairs && index < bad.length; index++) {
          disk.write(regions.logOffset(piece, first + bad[index]), List.of(part.block(bad[index])));
        }
      }
    }
    if (repairs && badCount > 0) {
      disk.flush();
    }
    return badCount;
  }

  /** Clears the blocks that could not be read, and returns their indexes. */
  private BitSet read(int piece, int first, Bytes into) {
    BitSet unreadable = new BitSet();
    boolean isWhole = tryRead(piece, first, into);
    for (int index = 0; !isWhole && index < into.blockCount(); index++) {
      unreadable.set(index, !tryRead(piece, first + index, into.block(index)));
    }
    return unreadable;
  }

  private boolean tryRead(int piece, int position, Bytes into) {
    try {
      disk.read(regions.logOffset(piece, position), into);
      return true;
    } catch (IOException e) {
      into.clear();
      return false;
    }
  }

  private static @Nullable Part parse(Bytes rest, Bytes zeros) {
    ByteBuffer in = rest.buffer().position(Sums.SEAL_BYTES);
    int itemCount = in.getInt();
    long round = in.position(TOKEN_OFFSET + Long.BYTES).getLong();
    int index = in.getInt();
    int count = in.getInt();
    if (itemCount < 0
        || itemCount > MAX_ITEMS
        || round < 1
        || round >= LogState.AFTER_ALL
        || index < 0
        || index >= count) {
      return null;
    }
    List<Item> items = new ArrayList<>();
    for (int offset = BLOCK_BYTES; items.size() < itemCount; ) {
      long block = in.getLong();
      int sum = in.getInt();
      Bytes content = zeros;
      if (sum != Sums.HOLE) {
        content = offset < rest.length() ? rest.slice(offset, BLOCK_BYTES) : null;
        offset += BLOCK_BYTES;
      }
      items.add(new Item(block, sum, content != null && Sums.of(content) == sum ? content : null));
    }
    return new Part(round, index, count, items);
  }

  private static long purpose(int piece, int position) {
    return PURPOSE | (long) piece << Integer.SIZE | position;
  }
}
