package org.nraid.array.assembly;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.Platform;
import org.nraid.array.state.Device;
import org.nraid.disk.api.Disk;
import org.nraid.store.Store;
import org.nraid.store.format.Anchor;
import org.nraid.store.header.DiskEntry;
import org.nraid.store.header.Header;
import org.nraid.store.label.HeaderCopies;
import org.nraid.store.label.Label;

/**
 * Whether an image is in the state that the array's header records for its disk. The header at each
 * end of the image must pass, so that a copy taken while it was written counts as its older end.
 *
 * <table>
 *   <caption>The first row that applies decides</caption>
 *   <tr><th>The image's own header<th>Verdict
 *   <tr><td>has acknowledged writes that the array lacks<td>stale
 *   <tr><td>is from before the intent log was opened, and so lacks the share that it had<td>stale
 *   <tr><td>has changed blocks later than the first commit that the array lacks<td>stale
 *   <tr><td>names the recorded root, or one from that first commit, which was cut short<td>in step
 *   <tr><td>names an older root, and the journal ends with the recorded one<td>in step
 *   <tr><td>anything else: an old copy<td>stale
 * </table>
 *
 * <p>An image that is in step is still stale if the top of its checksum tree is gone.
 */
public final class SyncCheck {
  private SyncCheck() {}

  /** Opens an image that is in step, whether or not the array was written without it since. */
  public static Device.@Nullable Link open(
      Platform platform, Header array, Device device, Disk disk, Label label) throws IOException {
    Store store = device.openStore(disk, platform.budget(array.entries().size()));
    if (!isInStep(array, device, label.newest(), store)
        || !label.ends().stream().allMatch(own -> isInStep(array, device, own, store))
        || !store.hasRoot()) {
      return null;
    }
    return new Device.Link(store, HeaderCopies.of(disk, device.id(), device.sizeBytes(), label));
  }

  private static boolean isInStep(Header array, Device device, Header own, Store store) {
    DiskEntry entry = own.entry(device.id());
    // An image is formatted before a header lists it.
    Anchor anchor = entry == null ? Anchor.EMPTY : entry.anchor();
    long common = own.lastCommonSeq(array);
    if (common < 0 || own.wroteWithout(array) || anchor.stamp() > common + 1) {
      return false;
    }
    boolean hasShare = device.isMember() && !device.lacksLog();
    if (hasShare
        && array.log().isOpen()
        && own.log().token() != array.log().token()
        && array.wroteWithout(own)) {
      return false;
    }
    if (anchor.stamp() > common) {
      return device.anchor().stamp() <= common;
    }
    return anchor.root() == device.anchor().root()
        || (anchor.stamp() < device.anchor().stamp() && store.journalReachesRoot());
  }
}
