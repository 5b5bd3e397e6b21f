package org.nraid.fuse;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.nraid.array.Array;
import org.nraid.array.api.ContentEnd;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.api.VolumeContent;
import org.nraid.control.Interpreter;
import org.nraid.disk.claim.BlockDevice;
import org.nraid.fuse.client.Dependents;
import org.nraid.memory.Bytes;

/**
 * Refuses the commands that would harm what rests on a mount. It runs before the array takes any
 * lock, since the kernel may have to read or write the volume to answer.
 */
record MountGuard(Path point, Array array) implements Interpreter.Guard {
  @Override
  public void check(Path image) throws IOException {
    new Dependents(point).refuse(image);
  }

  @Override
  public void checkShrink(long sizeBytes) throws IOException {
    long endBytes = sizeBytes - sizeBytes % BLOCK_BYTES;
    if (endBytes <= 0 || endBytes >= array.sizeBytes()) {
      // The array has its own answer to that.
      return;
    }
    try {
      Dependents dependents = new Dependents(point);
      Map<Path, Long> starts = dependents.startsInVolume();
      for (BlockDevice device : dependents.devices()) {
        Long startBytes = starts.get(device.node());
        if (startBytes != null) {
          requireWithin(device, startBytes, endBytes);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the shrink was interrupted");
    }
  }

  private void requireWithin(BlockDevice device, long startBytes, long endBytes)
      throws IOException, InterruptedException {
    List<ContentEnd> contentEnds = new ArrayList<>(new KernelView(device).contentEnds());
    VolumeContent content = (offset, into) -> read(device, startBytes + offset, into);
    contentEnds.addAll(ContentEnd.in(content, device.sizeBytes()));
    // The refusal names the one that reaches furthest.
    contentEnds.sort(Comparator.comparingLong(ContentEnd::endBytes).reversed());
    for (ContentEnd contentEnd : contentEnds) {
      contentEnd.requireWithin(startBytes, endBytes);
    }
  }

  private void read(BlockDevice device, long start, Bytes into) throws IOException {

    long length = Math.min(into.length(), array.sizeBytes() - start);
    try {
      if (length > 0) {
        array.read(start, into.slice(0, (int) length));
      }
    } catch (UnavailableException e) {
      throw ContentEnd.unreadable(device.node().toString());
    }
  }
}
