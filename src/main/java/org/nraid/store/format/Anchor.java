package org.nraid.store.format;

/**
 * One committed state of one disk: all that is needed to find and verify its blocks.
 *
 * @param root the pointer to the top of its checksum tree
 * @param half the half of the ring that holds its journal
 * @param usedBlocks how much of that half is committed
 * @param nonce marks the journal's records, so that older ones never pass for them
 */
public record Anchor(long root, int half, int usedBlocks, long nonce) {
  /** A disk of holes. */
  public static final Anchor EMPTY = new Anchor(Pointer.of(0, Pointer.HOLES), 0, 0, 0);

  /** The last commit that changed a block of the disk. */
  public long stamp() {
    return Pointer.stamp(root);
  }
}
