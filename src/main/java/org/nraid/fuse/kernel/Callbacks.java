package org.nraid.fuse.kernel;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.kenai.jffi.CallContext;
import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.Type;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import jnr.ffi.Pointer;
import jnr.ffi.Runtime;
import org.jspecify.annotations.Nullable;
import org.nraid.array.Array;
import org.nraid.control.status.IoReport;
import org.nraid.control.status.StatusReport;
import org.nraid.fuse.client.Dependents;
import org.nraid.fuse.client.Mount;
import org.nraid.fuse.client.SizeFollower;
import org.nraid.fuse.files.Control;
import org.nraid.fuse.files.Errno;
import org.nraid.fuse.files.LoopGuard;
import org.nraid.fuse.files.Node;
import org.nraid.fuse.files.OpenFile;
import org.nraid.fuse.files.TextFile;
import org.nraid.fuse.files.VolumeFile;
import org.nraid.fuse.os.Account;
import org.nraid.fuse.os.Processes;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Format;
import org.nraid.threads.IoAction;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseOperations;
import ru.serce.jnrfuse.struct.Statvfs;

/** Answers libfuse. Requests on an open file come with its handle and no path. */
public final class Callbacks {
  // In struct fuse_file_info, on x86-64 and arm64 alike.
  private static final int FLAGS_OFFSET = 0;

  private static final int O_ACCMODE = 3;
  private static final int SEEK_DATA = 3;
  private static final int SEEK_HOLE = 4;
  private static final int OWNER_WRITES = 0200;
  private static final int STAT_BLOCK_BYTES = 512;
  private static final int MAX_NAME_BYTES = 255;

  /** Each parallel write that is stuck holds a copy of its data, so later openings take turns. */
  private static final int MAX_PARALLEL_OPENINGS = 16;

  private final Libfuse libfuse;
  private final SizeFollower follower;
  private final Array array;
  private final boolean readOnly;
  private final Control control;
  private final Account owner = Account.current();
  private final long mountedSeconds = Instant.now().getEpochSecond();
  private final Map<Long, Opened> openFiles = new ConcurrentHashMap<>();
  private final AtomicLong lastHandle = new AtomicLong();
  private final FailureLog failures = new FailureLog();

  // Fields, because jnr-ffi frees a callback once its Java side is collected.
  private final FuseOperations operations = table();
  private final Libfuse.Seek seeker =
      (path, offset, whence, info) -> answer(() -> seek(opened(info), offset, whence));

  public Callbacks(
      Libfuse libfuse, SizeFollower follower, Array array, boolean readOnly, Control control) {
    this.libfuse = libfuse;
    this.follower = follower;
    this.array = array;
    this.readOnly = readOnly;
    this.control = control;
  }

  Libfuse.Connection mount(Path point, String options) throws IOException {
    return libfuse.mount(point, options, operations, seeker);
  }

  boolean isVolume(long handle) {
    Opened opened = openFiles.get(handle);
    return opened != null && opened.node() == Node.VOLUME;
  }

  private FuseOperations table() {
    FuseOperations table = new FuseOperations(Runtime.getSystemRuntime());
    table.getattr.set((path, stat) -> done(() -> describe(path, FileStat.of(stat))));
    table.fgetattr.set(
        (path, stat, info) -> done(() -> describe(pathOf(path, info), FileStat.of(stat))));
    table.statfs.set((path, stat) -> done(() -> describe(Statvfs.of(stat))));
    table.readdir.set((path, list, filler, offset, info) -> done(() -> list(list, filler)));
    table.open.set((path, info) -> done(() -> open(Node.at(path), info)));
    table.release.set((path, info) -> done(() -> openFiles.remove(handle(info))));
    table.read.set(
        (path, buffer, length, offset, info) ->
            transfer(
                info, () -> file(info).read(offset, Bytes.at(buffer.address(), (int) length))));
    table.write.set(
        (path, buffer, length, offset, info) ->
            transfer(
                info, () -> file(info).write(offset, Bytes.at(buffer.address(), (int) length))));
    table.fallocate.set(
        (path, mode, offset, length, info) ->
            done(() -> file(info).allocate(mode, offset, length)));
    table.fsync.set((path, dataOnly, info) -> done(() -> file(info).sync()));
    table.flush.set((path, info) -> done(() -> file(info).descriptorClosed()));
    // Sizes are fixed, but dd and the shell's > truncate what they open.
    table.truncate.set((path, size) -> 0);
    table.mknod.set((path, mode, device) -> Errno.EPERM.result());
    table.unlink.set(path -> Errno.EPERM.result());
    return table;
  }

  /** Nothing may be thrown to libfuse: it would get 0, which says that all went well. */
  private long answer(Callable<Long> request) {
    try {
      return request.call();
    } catch (Throwable failure) {
      failures.note(failure);
      return Errno.of(failure).result();
    }
  }

  private int done(IoAction action) {
    return (int)
        answer(
            () -> {
              action.run();
              return 0L;
            });
  }

  /** Whoever hears from a command or a status that the volume grew may use the room at once. */
  private int transfer(Pointer info, Callable<Integer> transfer) {
    return (int)
        answer(
            () -> {
              long length = transfer.call();
              if (!isVolume(handle(info))) {
                follower.catchUp();
              }
              return length;
            });
  }

  private long handle(Pointer info) {
    return info.getLong(libfuse.handleOffset());
  }

  private Opened opened(Pointer info) {
    return requireNonNull(openFiles.get(handle(info)));
  }

  private String pathOf(@Nullable String path, Pointer info) {
    return path == null ? "/" + opened(info).node().fileName() : path;
  }

  private OpenFile file(Pointer info) {
    return opened(info).file();
  }

  private long seek(Opened opened, long offset, int whence) throws IOException {
    if (whence != SEEK_DATA && whence != SEEK_HOLE) {
      throw new Errno.Answer(Errno.EINVAL);
    }
    long sizeBytes = sizeBytes(opened.node());
    if (offset < 0 || offset >= sizeBytes) {
      throw new Errno.Answer(Errno.ENXIO);
    }
    long found = opened.file().seek(offset, whence == SEEK_DATA);
    if (whence == SEEK_DATA && found >= sizeBytes) {
      throw new Errno.Answer(Errno.ENXIO);
    }
    return Math.min(found, sizeBytes);
  }

  private long sizeBytes(Node node) {
    return node == Node.VOLUME ? array.sizeBytes() : 0;
  }

  private void open(Node node, Pointer info) throws IOException {
    boolean writing = (info.getInt(FLAGS_OFFSET) & O_ACCMODE) != 0;
    if (writing && (node.mode() & OWNER_WRITES) == 0) {
      throw new Errno.Answer(Errno.EPERM);
    }
    if (writing && readOnly && node == Node.VOLUME) {
      throw new Errno.Answer(Errno.EROFS);
    }
    OpenFile file =
        switch (node) {
          case VOLUME ->
              new VolumeFile(
                  array,
                  writing,
                  new LoopGuard(
                      this::callerMayBeKernel, array::isHostFull, Callbacks::fileSystems));
          case CONTROL -> control.open();
          case STATUS -> new TextFile(() -> StatusReport.own(array.status()).text());
          case IOSTAT_JSON -> new TextFile(() -> new IoReport(array.ioStats()).json());
          case STATUS_JSON -> new TextFile(() -> StatusReport.own(array.status()).json());
        };
    long handle = lastHandle.incrementAndGet();
    openFiles.put(handle, new Opened(node, file));
    info.putLong(libfuse.handleOffset(), handle);
    if (node == Node.VOLUME && openFiles.size() <= MAX_PARALLEL_OPENINGS) {
      libfuse.allowParallelWrites(info);
    }
  }

  private boolean callerMayBeKernel() {
    return Processes.mayBeKernel(libfuse.callerPid());
  }

  private static List<Path> fileSystems() {
    try {
      Optional<Mount> own = Mount.own();
      return own.isPresent() ? new Dependents(own.get().point()).folders() : List.of();
    } catch (IOException e) {
      // One that never goes away, so that a fence goes up and stays.
      return List.of(Path.of("/"));
    }
  }

  private void describe(String path, FileStat stat) throws IOException {
    if (path.equals("/")) {
      stat.st_mode.set(FileStat.S_IFDIR | 0555);
      stat.st_ino.set(1);
    } else {
      Node node = Node.at(path);
      long sizeBytes = sizeBytes(node);
      stat.st_ino.set(node.inodeNumber());
      stat.st_mode.set(FileStat.S_IFREG | node.mode());
      stat.st_size.set(sizeBytes);
      // Only a file that takes less than its size is asked for its holes by cp and tar.
      stat.st_blocks.set(Math.max(0, sizeBytes - Format.BLOCK_BYTES) / STAT_BLOCK_BYTES);
    }
    stat.st_nlink.set(1);
    stat.st_uid.set(owner.uid());
    stat.st_gid.set(owner.gid());
    stat.st_atim.tv_sec.set(mountedSeconds);
    stat.st_mtim.tv_sec.set(mountedSeconds);
    stat.st_ctim.tv_sec.set(mountedSeconds);
  }

  /** A loop device takes the block size as its unit of discarding. */
  private static void describe(Statvfs stat) {
    stat.f_bsize.set(Format.BLOCK_BYTES);
    stat.f_frsize.set(Format.BLOCK_BYTES);
    stat.f_namemax.set(MAX_NAME_BYTES);
  }

  private static void list(Pointer list, Pointer filler) {
    addEntry(list, filler, ".");
    addEntry(list, filler, "..");
    for (Node node : Node.values()) {
      if (node != Node.IOSTAT_JSON) {
        addEntry(list, filler, node.fileName());
      }
    }
  }

  /** Calls a {@code fuse_fill_dir_t}, with no attributes, no offset and, in libfuse 3, no flags. */
  private static void addEntry(Pointer list, Pointer filler, String name) {
    Type[] parameters = {Type.POINTER, Type.POINTER, Type.POINTER, Type.SINT64, Type.SINT};
    CallContext signature =
        CallContext.getCallContext(Type.SINT, parameters, CallingConvention.DEFAULT, false);
    Bytes text = Bytes.of((name + "\0").getBytes(UTF_8));
    try {
      Invoker.getInstance()
          .invokeN5(signature, filler.address(), list.address(), text.address(), 0, 0, 0);
    } finally {
      Reference.reachabilityFence(text);
    }
  }

  private record Opened(Node node, OpenFile file) {}
}
