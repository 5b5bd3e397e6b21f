package org.nraid.fuse.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Optional;
import org.nraid.control.command.Command;
import org.nraid.control.status.IoReport;
import org.nraid.control.status.StatusReport;
import org.nraid.disk.api.RefusedException;
import org.nraid.disk.linux.Locations;
import org.nraid.disk.linux.MountEntry;
import org.nraid.fuse.files.Control;
import org.nraid.fuse.files.Node;
import org.nraid.fuse.os.Processes;

/**
 * A mounted array, as other processes see it.
 *
 * @param pid its server, which names itself in the kernel's table of mounts
 */
public record Mount(Path point, long pid) {
  private static final String SUBTYPE = "nraid";
  private static final String SOURCE_PREFIX = "nraid-";

  /** The options that make a mount known as this process's. */
  public static String ownOptions() {
    return "subtype=" + SUBTYPE + ",fsname=" + SOURCE_PREFIX + ProcessHandle.current().pid();
  }

  /** The array that is mounted right at a path. Its server may be dead. */
  public static Optional<Mount> find(Path path) throws IOException {
    Path real = Locations.real(path);
    return MountEntry.holding(real).filter(entry -> entry.point().equals(real)).flatMap(Mount::of);
  }

  public static Mount at(Path path) throws IOException {
    return find(path)
        .orElseThrow(
            () -> new RefusedException("no array is mounted at " + path + "; see 'nraid mount'"));
  }

  public static Optional<Mount> servedBy(long pid) throws IOException {
    return all().stream().filter(mount -> mount.pid == pid).findFirst();
  }

  /** This process's own. */
  public static Optional<Mount> own() throws IOException {
    return servedBy(ProcessHandle.current().pid());
  }

  /** An array that is bound to several places is listed for each. */
  public static List<Mount> all() throws IOException {
    return MountEntry.all().stream().flatMap(entry -> of(entry).stream()).toList();
  }

  private static Optional<Mount> of(MountEntry entry) {
    if (!entry.type().equals("fuse." + SUBTYPE)
        || !entry.source().matches(SOURCE_PREFIX + "\\d{1,10}")) {
      return Optional.empty();
    }
    long pid = Long.parseLong(entry.source().substring(SOURCE_PREFIX.length()));
    return Optional.of(new Mount(entry.point(), pid));
  }

  public Path volume() {
    return Node.VOLUME.in(point);
  }

  /** Whether the server has gone, and left a mountpoint that only gives errors. */
  public boolean isDead() {
    try {
      Files.readAttributes(point, BasicFileAttributes.class);
      return false;
    } catch (AccessDeniedException e) {
      return !Processes.isRunning(pid);
    } catch (IOException e) {
      return true;
    }
  }

  public boolean isOpenToUs() {
    return Files.isReadable(Node.STATUS_JSON.in(point));
  }

  public StatusReport report() throws IOException {
    try {
      return StatusReport.fromJson(Files.readString(Node.STATUS_JSON.in(point)));
    } catch (IOException e) {
      throw explained(e);
    }
  }

  /** Empty for a server of release 1.0.0, which counts nothing. */
  public Optional<IoReport> ioReport() throws IOException {
    try {
      return Optional.of(IoReport.fromJson(Files.readString(Node.IOSTAT_JSON.in(point))));
    } catch (IOException e) {
      if (e instanceof NoSuchFileException && find(point).isPresent()) {
        return Optional.empty();
      }
      throw explained(e);
    }
  }

  /** Runs a command, and gives its reply. */
  public String send(Command command) throws IOException {
    try (FileChannel control = FileChannel.open(Node.CONTROL.in(point), READ, WRITE)) {
      try {
        control.write(ByteBuffer.wrap((command.line() + "\n").getBytes(UTF_8)));
      } catch (IOException e) {
        String reply = reply(control);
        if (reply.startsWith(Control.ERROR + "unknown command")) {
          throw olderServer();
        }
        throw reply.startsWith(Control.ERROR)
            ? new RefusedException(reply.substring(Control.ERROR.length()))
            : e;
      }
      return reply(control);
    } catch (IOException e) {
      throw explained(e);
    }
  }

  /** For what only a server of this release can do. */
  public static RefusedException olderServer() {
    return new RefusedException("an older nraid serves this mount; unmount it, and mount it again");
  }

  private static String reply(FileChannel control) throws IOException {
    String text = new String(Channels.newInputStream(control.position(0)).readAllBytes(), UTF_8);
    return text.lines().findFirst().orElse("");
  }

  private IOException explained(IOException failure) throws IOException {
    if (!find(point).equals(Optional.of(this))) {
      return new IOException(point + " was unmounted; a task goes on at the next mount");
    }
    if (isDead()) {
      return new IOException(
          "the server of " + point + " has died; 'nraid mount' or 'nraid unmount' clears it");
    }
    return failure instanceof AccessDeniedException
        ? new IOException(point + " belongs to another user; run this as the one who mounted it")
        : failure;
  }
}
