package org.nraid.disk.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.annotations.Out;
import org.jspecify.annotations.Nullable;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.api.Signature;
import org.nraid.memory.Bytes;

/** Asks libblkid which formats a disk bears. */
record Blkid(Calls calls, Pointer probe) {
  /** BLKID_SUBLKS_TYPE, _MAGIC and _BADCSUM: a damaged superblock still has an owner. */
  private static final int SUPERBLOCK_FLAGS = 1 << 5 | 1 << 9 | 1 << 10;

  /** BLKID_PARTS_FORCE_GPT and _MAGIC. */
  private static final int PARTITION_FLAGS = 1 << 1 | 1 << 3;

  private static final @Nullable Calls LIBRARY = load();

  /** Public only because jnr-ffi implements it in a class loader of its own. */
  @IgnoreError
  public interface Calls {
    @Nullable Pointer blkid_new_probe_from_filename(String path);

    int blkid_probe_enable_partitions(Pointer probe, int enable);

    int blkid_probe_set_superblocks_flags(Pointer probe, int flags);

    int blkid_probe_set_partitions_flags(Pointer probe, int flags);

    int blkid_do_probe(Pointer probe);

    int blkid_probe_lookup_value(
        Pointer probe, String name, @Out long[] address, @Out long[] length);

    void blkid_free_probe(Pointer probe);
  }

  private static @Nullable Calls load() {
    try {
      return LibraryLoader.create(Calls.class).failImmediately().load("libblkid.so.1");

    } catch (UnsatisfiedLinkError e) {
      return null;
    }
  }

  /** The signatures behind an open descriptor. The path is for messages. */
  static List<Signature> signatures(int fd, Path path) throws IOException {
    Calls calls = LIBRARY;
    if (calls == null) {
      throw new RefusedException(
          "cannot tell what " + path + " holds without libblkid: apt-get install libblkid1");
    }
    Pointer probe = calls.blkid_new_probe_from_filename("/proc/self/fd/" + fd);
    if (probe == null) {
      throw new IOException("cannot look for other formats on " + path);
    }
    try {
      return new Blkid(calls, probe).all();
    } finally {
      calls.blkid_free_probe(probe);
    }
  }

  private List<Signature> all() {
    calls.blkid_probe_set_superblocks_flags(probe, SUPERBLOCK_FLAGS);
    calls.blkid_probe_enable_partitions(probe, 1);
    calls.blkid_probe_set_partitions_flags(probe, PARTITION_FLAGS);
    List<Signature> found = new ArrayList<>();
    while (calls.blkid_do_probe(probe) == 0) {
      add(found, text("TYPE"), "SBMAGIC");
      add(found, text("PTTYPE").isEmpty() ? "" : text("PTTYPE") + " partition table", "PTMAGIC");
    }
    return found;
  }

  private void add(List<Signature> found, String type, String magic) {
    String offset = text(magic + "_OFFSET");
    if (!type.isEmpty() && !offset.isEmpty()) {
      found.add(new Signature(type, Long.parseLong(offset), value(magic).length));
    }
  }

  private String text(String name) {
    return new String(value(name), UTF_8).replace("\0", "");
  }

  private byte[] value(String name) {
    long[] address = new long[1];
    long[] length = new long[1];
    return calls.blkid_probe_lookup_value(probe, name, address, length) == 0
        ? Bytes.at(address[0], (int) length[0]).toArray()
        : new byte[0];
  }
}
