package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A copy of an array leaves its original's disks alone. */
class CopiesIT extends MountCase {
  private static final String ORIGINAL = "a/d0 b/d1 c/d2";

  private void makeOriginal() {
    run("nraid create a/d0:4M b/d1:4M c/d2:4M");
    serve("", ORIGINAL);
    fill();
  }

  private String attach(String... files) {
    return Stream.of(files).map(sandbox::attach).collect(Collectors.joining(" "));
  }

  @Test
  void aPartialCopyTakesNeitherTheThirdImageNorTheSpare() {
    makeOriginal();
    control("spare s/spare:4M");
    unmount();
    run("sha1sum ?/* > sums; mkdir copy; cp a/d0 b/d1 copy");
    mount("copy").says("s/spare", "left alone");
    change(1);
    unmount();
    serve("", "copy");
    complete("rebuild");
    assertSound();
    run("test -e copy/d2; sha1sum -c sums");
  }

  @Test
  void linksToTheImagesAreNoCopy() {
    makeOriginal();
    unmount();
    run("mkdir links; ln -s ../a/d0 ../b/d1 links");
    serve("", "links");
    tryControl("rebuild").exits(0).says("c/d2", "is back");
  }

  @Test
  void loopDevicesOnTheImagesAreNoCopy() {
    makeOriginal();
    control("spare s/spare:4M");
    unmount();
    serve("", attach("a/d0", "b/d1", "c/d2"));
    assertTrue(status().spares().get(0).present());
  }

  @Test
  void clonedDevicesDoNotTakeTheOriginalsUnderNewNames() {
    run("truncate -s 4M a b c s");
    String first = attach("a", "b", "c", "s");
    String members = first.substring(0, first.lastIndexOf(' '));
    run("nraid create " + members);
    serve("", members);
    control("spare " + first.substring(members.length() + 1));
    fill();
    unmount();
    run("cp a a2; cp b b2; sha1sum a b c s > sums");
    String clones = attach("a2", "b2");
    sandbox.reveal(clones, attach("a", "b", "c"));
    Stream.of(members.split(" ")).forEach(sandbox::detach);
    serve("", clones);
    assertFalse(status().spares().get(0).present());
    change(1);
    tryControl("rebuild").exits(1).says("another copy", "rebuild 2 IMAGE");
    unmount();
    run("sha1sum -c sums");
  }

  @Test
  void theAdviceOnAStrayImageBringsTheOriginalBack() {
    makeOriginal();
    unmount();
    run("mkdir copy; cp a/d0 b/d1 copy");
    serve("", "copy");
    run("dd if=/dev/urandom of=mnt/volume bs=1M count=1 conv=notrunc,fsync");
    complete("rebuild 2 c/d2");
    unmount();

    mount(ORIGINAL).says("c/d2", "gives up those writes");
    assertState("failed: stale stale active");
    attempt("grep -A2 '\"strays\"' mnt/status.json").says("c/d2");
    String others = run("sed -n 's/^  nraid mount \\(.*\\) MOUNTPOINT$/\\1/p' mnt/status");
    unmount();
    serve("", others);
    assertData();
    complete("rebuild 2 c/d2 --force");
    assertSound();
  }
}
