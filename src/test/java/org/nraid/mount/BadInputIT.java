package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Bad input gets a clear error, and nothing is made or changed. */
class BadInputIT extends MountCase {
  private static final String SNAPSHOT =
      "find . -path ./mnt -prune -o -type f ! -name log -exec sha1sum {} + -o -print | sort";

  @Test
  void aRefusedCreateLeavesNothingBehind() {
    run("head -c 2M /dev/zero > letter; echo 'Dear reader' >> letter");
    String before = run(SNAPSHOT);
    attempt("nraid create new/a:2M").refuses(2, "2 to 64 disks");
    attempt("nraid create new/a:2M new/b:lots").refuses(2, "lots");
    attempt("nraid create new/a:2M new/b:2M ./new/a:2M").refuses(1, "twice");
    attempt("nraid create new/a:2M letter").refuses(1, "letter", "not blank", "--force");
    assertEquals(before, run(SNAPSHOT));
  }

  @Test
  void aMountRefusesWrongCommandsAndTargetsAndChangesNothing() {
    run("nraid create other/a:3M other/b:3M; mkfs.ext4 -q ext4.img 3M");
    startFilled("", 3, 3, 3);
    run("ln -s disks/d1.img soft; ln disks/d1.img hard; ln -s mnt door");
    // The live images change when their journals empty, so they are checked by what they hold.
    String snapshot = SNAPSHOT + " | sed -E 's,.*  (./disks|./hard),\\1,' | sort";
    String before = run(snapshot);

    List.of("replace 2", "add", "spare").forEach(this::assertTargetsRefused);
    control("fail 0");
    assertTargetsRefused("rebuild 0");
    tryControl("defragment").exits(1).says("unknown", "defragment");
    tryControl("fail 1\ndefragment").exits(1);
    tryControl("fail 7").exits(1).says("no slot 7");
    tryControl("add new/d:lots").exits(1).says("lots");
    attempt("nraid create --force new/a:3M disks/d1.img").refuses(1, "d1.img", "in use");

    assertEquals(before, run(snapshot));
    assertState("degraded: failed active active");
    assertData();
  }

  private void assertTargetsRefused(String command) {
    Map<String, String> reasons =
        Map.of(
            "ext4.img", "not blank",
            "other/a", "array",
            "soft", "in use",
            "hard --force", "in use",
            "mnt/volume --force", "is inside",
            "door/new:3M", "is inside");
    reasons.forEach((target, why) -> tryControl(command + " " + target).exits(1).says(why));
  }

  @Test
  void aSmallerReplacementIsTakenOnlyIfEveryUsedStripeFits() {
    startFilled("", 3, 3, 4);
    lose(2);
    String reply = tryControl("rebuild 2 new.img:2M").exits(1).says("at least").out();
    long neededBytes = Long.parseLong(reply.replaceAll("(?s).*at least (\\d+).*", "$1"));
    tryControl("rebuild 2 new.img:" + (neededBytes - 1)).exits(1).says("at least " + neededBytes);
    run("test ! -e new.img; test " + neededBytes + " -le " + 3 * MIB);
    complete("rebuild 2 new.img:" + neededBytes);
    lose(0);
    assertData();
  }
}
