package org.nraid.fuse.files;

import java.io.Flushable;
import java.io.IOException;
import org.nraid.array.Array;
import org.nraid.memory.Bytes;

/** The volume. At its end it behaves as a block device does. */
public final class VolumeFile implements OpenFile {
  static final int KEEP_SIZE = 0x01;
  static final int PUNCH_HOLE = 0x02;
  static final int ZERO_RANGE = 0x10;

  private final Array array;
  private final boolean writable;
  private final Flushable client;
  private final LoopGuard guard;

  public VolumeFile(Array array, boolean writable, LoopGuard guard) {
    this.array = array;
    this.writable = writable;
    client = array.newClient();
    this.guard = guard;
  }

  @Override
  public int read(long offset, Bytes into) throws IOException {
    int length = (int) lengthWithin(offset, into.length());
    if (length > 0) {
      guard.beforeRead(offset, length);
      array.read(offset, into.slice(0, length));
    }
    return length;
  }

  @Override
  public int write(long offset, Bytes from) throws IOException {
    int length = (int) lengthWithin(offset, from.length());
    if (length == 0) {
      throw new Errno.Answer(Errno.ENOSPC);
    }
    guard.write(offset, length, () -> array.write(offset, from.slice(0, length)));
    return length;
  }

  @Override
  public void allocate(int mode, long offset, long length) throws IOException {
    if ((mode & ~(KEEP_SIZE | PUNCH_HOLE | ZERO_RANGE)) != 0) {
      throw new Errno.Answer(Errno.EOPNOTSUPP);
    }
    long within = lengthWithin(offset, length);
    if (within < length && (mode & KEEP_SIZE) == 0) {
      throw new Errno.Answer(Errno.ENOSPC);
    }
    if (within > 0 && (mode & (PUNCH_HOLE | ZERO_RANGE)) != 0) {
      guard.change(() -> array.discard(offset, within));
    }
  }

  @Override
  public long seek(long offset, boolean data) throws IOException {
    return array.seek(offset, data);
  }

  @Override
  public void sync() throws IOException {
    guard.change(client::flush);
  }

  @Override
  public void descriptorClosed() throws IOException {
    if (writable) {
      sync();
    }
  }

  private long lengthWithin(long offset, long length) {
    return Math.max(0, Math.min(length, array.sizeBytes() - offset));
  }
}
