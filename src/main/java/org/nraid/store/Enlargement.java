package org.nraid.store;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.util.List;
import org.nraid.disk.api.Disk;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Anchor;
import org.nraid.store.format.Format;
import org.nraid.store.format.PageId;
import org.nraid.store.format.Pointer;
import org.nraid.store.format.Regions;
import org.nraid.store.tree.Page;

/**
 * Readies a disk that has grown in place for a header with its new size. It writes only past the
 * old size, so the old state stays whole. The last leaf's second copy moves to where the old far
 * end is; it must lie in the journal, from where the next checkpoint puts it there.
 */
public final class Enlargement {
  private final Store store;
  private final long diskId;
  private final Regions regions;
  private final Bytes block = Bytes.allocate(BLOCK_BYTES);

  private Enlargement(Store store, long diskId, Regions regions) {
    this.store = store;
    this.diskId = diskId;
    this.regions = regions;
  }

  /** Writes the nodes of the new far end, and clears the places of its headers. */
  public static void prepare(Store store, long diskId, long sizeBytes, Regions regions)
      throws IOException {
    Enlargement enlargement = new Enlargement(store, diskId, regions);
    long root = store.tree().root();
    enlargement.copy(store.tree().top(), root);
    for (int level = store.regions.rootLevel() + 1;
        level <= regions.rootLevel() && Pointer.hasPage(root);
        level++) {
      Page above = Page.uniform(new PageId(level, 0), Anchor.EMPTY.root(), Pointer.stamp(root));
      above.setPointer(0, root);
      enlargement.write(above);
    }
    clearFarHeaders(store.disk, sizeBytes);
  }

  /** Once the new size counts, the old headers could only mislead. */
  public static void clearFarHeaders(Disk disk, long sizeBytes) throws IOException {
    disk.write(
        Regions.headerOffset(sizeBytes, 2), List.of(Bytes.allocate(2 * Format.HEADER_BYTES)));
    disk.flush();
  }

  private void copy(PageId id, long pointer) throws IOException {
    Page node = id.level() > 0 && Pointer.hasPage(pointer) ? store.pages.load(id, pointer) : null;
    if (node != null) {
      write(node);
      for (int entry = 0; entry < Format.NODE_ENTRIES; entry++) {
        copy(id.child(entry), node.pointer(entry));
      }
    }
  }

  private void write(Page node) throws IOException {
    for (int copy = 0; copy < 2; copy++) {
      long offset = regions.pageOffset(node.id(), copy);
      if (offset > regions.rowOffset(0)) {
        store.disk.write(offset, List.of(node.encode(block, diskId)));
      }
    }
  }
}
