package org.nraid.mount;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;

import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Release 1.0.0, whose arrays have no format features. */
class Release100IT extends ReleaseCase {
  private static final Sandbox RELEASE = new Sandbox();

  Release100IT() {
    super(RELEASE);
  }

  @BeforeAll
  static void buildIt() {
    build(RELEASE, "1676b74", "1.0.0");
  }

  @AfterAll
  static void delete() {
    RELEASE.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"clean", "crashed", "rebuilding"})
  void itsArraysGoBackAndForthUntilAnUpgrade(String ending) {
    startOld();
    change(1);
    if (ending.equals("rebuilding")) {
      lose(1);
      assertNotNull(pauseHalfway("rebuild"));
    }
    if (ending.equals("crashed")) {
      crash();
    } else {
      unmount();
    }

    mount("disks");
    assertData();
    if (ending.equals("rebuilding")) {
      control("limit 0\nresume");
      awaitTask("rebuild ok");
    }
    assertEquals(0, complete("scrub").damagedBlocks());
    tryControl("reshape").exits(1).says("upgrade");
    change(2);
    crash();

    run("old mount disks mnt");
    assertData();
    assertSound();
    unmount();

    mount();
    control("upgrade");
    crashAndClear();
    run("cp -r disks before");
    attempt("old mount disks mnt").refuses(1, "newer format");
    attempt("old mount disks/d3.img mnt").refuses(1, "newer format");
    run("diff -r before disks");
    mount();
    assertData();
  }

  @Test
  void aNewCommandTellsThatItsServerStillRuns() {
    startOld();
    for (String command : List.of("upgrade mnt", "plan --from mnt", "iostat mnt")) {
      attempt("nraid " + command).refuses(1, "an older nraid serves this mount");
    }
  }
}
