package org.nraid.mount;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** A mount by an ordinary user. Its namespace would keep other tests' mounts alive. */
@Isolated
class UsersIT extends MountCase {
  /**
   * Whether users may mount depends on the machine. So this runs in a mount namespace of its own,
   * with its own /dev/fuse and /etc/fuse.conf, and leaves the machine's as they are.
   */
  private static final String STORY =
      """
      owner() { setpriv --reuid=daemon --regid=daemon --clear-groups "$@"; }
      stranger() { setpriv --reuid=nobody --regid=nogroup --clear-groups "$@"; }
      denied() { ! "$@" 2> errors && grep 'Permission denied' errors; }

      mkdir etc; mount -t tmpfs -o mode=755 settings etc
      cp -a /dev/fuse etc/fuse; chown daemon etc/fuse; mount --bind etc/fuse /dev/fuse
      echo user_allow_other > etc/fuse.conf; mount --bind etc/fuse.conf /etc/fuse.conf

      owner ./nraid create disks/d{0,1}.img:8M
      owner ./nraid mount --allow-other disks mnt
      mkfs.ext4 -q -F mnt/volume; mkdir fs; mount -o loop mnt/volume fs
      echo kept > fs/file; umount fs

      denied stranger head -c 1 mnt/volume
      denied stranger dd if=/dev/zero of=mnt/volume count=1 conv=notrunc
      denied stranger cat mnt/control
      denied stranger sh -c 'echo fail 0 > mnt/control'
      stranger grep healthy mnt/status.json

      owner sh -c 'echo fail 0 > mnt/control'
      debugfs -R 'cat file' mnt/volume | grep kept
      owner ./nraid unmount mnt; test ! -e mnt/volume
      """;

  @Test
  void allowOtherLetsRootUseLosetupAndKeepsOtherUsersOut() {
    // The checkout may be closed to the user.
    run("cp '%s'/{nraid,nraid.jar} .".formatted(Path.of("target").toAbsolutePath()));
    run("chmod a+rx .. . nraid nraid.jar; chown daemon .");
    run("cat > story <<'END'\n" + STORY + "END");
    run("unshare --mount --propagation private bash -xeuo pipefail story");
  }
}
