package org.nraid.mount;

import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Disks that hang or are slow, under a real mount. */
class SilentDisksIT extends MountCase {
  private FaultyDisks faults;
  private String members = "";

  /** Disk 1 is a loop device, and the others are images. */
  private void start(String options) {
    faults = new FaultyDisks(sandbox);
    create("", 8, 8, 8, 8);
    members = "faulty/d0.img " + sandbox.attach("faulty/d1.img") + " faulty/d2.img faulty/d3.img";
    serve("", options + " " + members);
    fill();
  }

  @AfterEach
  void wakeTheDisks() {
    faults.heal();
  }

  @Test
  void readsGoAroundASilentDiskWhichIsDroppedAndLaterCatchesUp() {
    start("--timeout 6");
    faults.hang("d1.img");
    assertData();
    awaitStatus(
        status ->
            !status.summary().startsWith("healthy")
                || run("cat mnt/status").contains("not answered"));
    change(1);
    assertState("degraded: active failed active active");
    run("grep -q 'is slow to answer' log");
    tryControl("rebuild").exits(1).says("still does not answer");
    faults.heal();
    Sandbox.await(() -> tryControl("rebuild"), result -> result.code() == 0);
    awaitTask("rebuild ok");
    assertSound();
    assertData();
  }

  @Test
  void withNoTimeOutFailFreesTheWritersAndUnmountEnds() {
    start("--timeout 0");
    faults.hang("d1.img");
    Shell.Job writer = sandbox.start("dd if=data of=mnt/volume bs=4k count=1 conv=fsync");
    eventually("grep -q '\"waiting_seconds\": [1-9]' mnt/status.json");
    attempt("nraid status " + members).exits(0).says("Disk 1 has not answered");
    attempt("nraid iostat mnt 0.1 2").exits(0).says("volume", "disk 1", "read ms");
    control("fail 1");
    writer.finish().exits(0);
    run("nraid unmount mnt");

    mount("--timeout 2 " + members).says("has not answered", "degraded");
    assertData();
  }

  @Test
  void disksThatAreSilentTogetherAreWaitedForUntilASignal() {
    start("--timeout 1");
    List<String> images = List.of("d0.img", "d1.img", "d2.img", "d3.img");
    images.forEach(faults::hang);
    Shell.Job reader = sandbox.start("dd if=mnt/volume bs=1M status=none | cmp - data");
    eventually("grep -q '\"waiting_seconds\": [3-9]' mnt/status.json");
    attempt("cat mnt/status").says("The array needs it");
    faults.heal();
    reader.finish().exits(0);
    assertState("healthy: active active active active");

    long pid = status().pid();
    images.forEach(faults::hang);
    Shell.Job writer = sandbox.start("dd if=data of=mnt/volume bs=4k count=1 conv=fsync");
    eventually("grep -q '\"waiting_seconds\": [1-9]' mnt/status.json");
    run("kill -TERM " + pid);
    writer.finish().exits(1);
    eventually("grep -q 'State:.Z' /proc/" + pid + "/status || test ! -e /proc/" + pid);
  }
}
