package org.nraid.fuse;

import static org.nraid.store.format.Format.BLOCK_BYTES;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.nraid.array.Array;
import org.nraid.array.api.ContentEnd;
import org.nraid.array.api.UnavailableException;
import org.nraid.array.api.VolumeContent;
import org.nraid.control.Interpreter;
import org.nraid.memory.Bytes;

/**
 * Refuses the commands that would harm what rests on a mount. It runs before the array takes any
 * lock, since the kernel may have to read or write the volume to answer.
 */
record MountGuard(Path point, Array array) implements Interpreter.Guard {
  @Override
  public void check(Path image) throws IOException {
    Dependents.of(point).refuse(image);
  }

  @Override
  public void checkShrink(long sizeBytes) throws IOException {
    long endBytes = sizeBytes - sizeBytes % BLOCK_BYTES;
    if (endBytes <= 0 || endBytes >= array.sizeBytes()) {
      // The array has its own answer to that.
      return;
    }
    try {
      for (UpperDevice device : UpperDevice.allOf(Dependents.of(point))) {
        requireWithin(device, endBytes);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the shrink was interrupted");
    }
  }

  private void requireWithin(UpperDevice device, long endBytes)
      throws IOException, InterruptedException {
    List<ContentEnd> contentEnds = new ArrayList<>(new KernelView(device).contentEnds());
    VolumeContent content = (offset, into) -> read(device, offset, into);
    contentEnds.addAll(ContentEnd.in(content, device.sizeBytes()));
    // The refusal names the one that reaches furthest.
    contentEnds.sort(Comparator.comparingLong(ContentEnd::endBytes).reversed());
    for (ContentEnd contentEnd : contentEnds) {
      contentEnd.requireWithin(device.startBytes(), endBytes);
    }
  }

  private void read(UpperDevice device, long offset, Bytes into) throws IOException {
    long start = device.startBytes() + offset;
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
