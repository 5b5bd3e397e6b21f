package org.nraid.array;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.nraid.array.Rig.MIB;
import static org.nraid.array.Rig.assertMentions;
import static org.nraid.array.Rig.assertRefused;
import static org.nraid.array.Rig.path;

import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.array.api.Status;
import org.nraid.control.Interpreter;
import org.nraid.control.status.StatusReport;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

/** The commands that a status or a refusal advises work, when they are given as it says. */
class AdviceTest {
  private static final Pattern COMMAND = Pattern.compile("'nraid ([a-z-]+) MOUNTPOINT([^']*)'");
  private static final Pattern SHRINK = Pattern.compile("run shrink (\\d+)");

  private static String advice(Rig rig) {
    return new StatusReport(rig.array.status(), 1L).text();
  }

  /**
   * Gives each command that the status names after some words, and any shrink that one asks for.
   */
  private static void follow(Rig rig, String words) throws IOException {
    String text = advice(rig);
    assertMentions(text, words);
    Interpreter interpreter = new Interpreter(rig.array, image -> {});
    for (Matcher named = COMMAND.matcher(text.substring(text.indexOf(words))); named.find(); ) {
      String line = named.group(1) + named.group(2);
      try {
        interpreter.run(line, () -> Rig.FOLDER, reply -> {});
      } catch (RefusedException e) {
        Matcher shrink = SHRINK.matcher(e.getMessage());
        if (!shrink.find()) {
          throw e;
        }
        rig.shrink(Long.parseLong(shrink.group(1)));
        interpreter.run(line, () -> Rig.FOLDER, reply -> {});
      }
    }
    assertEquals(Status.Result.OK, rig.finish().result());
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
    rig.assertWhole();
  }

  @ParameterizedTest
  @CsvSource({
    "NRAID, 1, 3, 1, false",
    "NRAID, 1, 3, 1, true",
    "NRAID, 2, 4, 2, false",
    "RAID10, 0, 4, 2, false"
  })
  void aReshapeWhoseNewDisksDieHasAWayBack(
      Level level, int tolerate, int diskCount, int addedCount, boolean isCancelled)
      throws IOException {
    Rig rig = new Rig(new Rule(level, tolerate), Collections.nCopies(diskCount, 4L * MIB)).filled();
    List<ImageSpec> added =
        List.of(ImageSpec.sized(path(8), 4 * MIB), ImageSpec.sized(path(9), 4 * MIB));
    rig.array.reshape(new ReshapeRequest(null, added.subList(0, addedCount), List.of()));
    rig.work(128);
    rig.remove(8);
    if (tolerate == 2) {
      rig.remove(9);
    }
    if (isCancelled) {
      rig.array.cancel();
    }
    assertFalse(advice(rig).contains("finishes it"));
    follow(rig, "If you have no new disk");
  }

  @Test
  void anArrayOfRelease1IsUpgradedBeforeALostDiskIsRemoved() throws IOException {
    Rig rig = new Rig(Rule.DEFAULT, Collections.nCopies(4, 2L * MIB), 0).filled();
    rig.remove(1);
    follow(rig, "If you have no new disk");
  }

  @Test
  void aLostDiskIsRemovedThoughAnAddedOneStillLacksItsParity() throws IOException {
    Rig rig = Rig.of(2, 2, 4).filled();
    rig.array.add(ImageSpec.sized(path(3), 4 * MIB));
    rig.array.cancel();
    rig.remove(0);
    follow(rig, "If you have no new disk");
  }

  @Test
  void aStoppedReshapeIsFinishedByTheCommandThatTheStatusNames() throws IOException {
    Rig rig = Rig.of(4, 4, 4).filled();
    rig.array.reshape(
        new ReshapeRequest(
            new Rule(Level.NRAID, 1), List.of(ImageSpec.sized(path(8), 4 * MIB)), List.of()));
    rig.work(128);
    rig.array.cancel();
    follow(rig, "A reshape has stopped");
  }

  @Test
  void aZoneThatIsLostWholeIsRebuiltBeforeItIsDiscarded() throws IOException {
    Rig rig = Rig.of(2, 2, 2, 4, 4).filled();
    rig.remove(3);
    rig.remove(4);
    rig.array.acceptLoss();
    assertFalse(advice(rig).contains("no new disk"));
    ReshapeRequest request = new ReshapeRequest(null, List.of(), List.of(3, 4));
    assertRefused(
        () -> rig.array.reshape(request), "rebuild the lost disks, and then overwrite or discard");
    rig.array.rebuild();
    rig.finish();
    for (Status.Range range : rig.array.status().unreadable()) {
      rig.discard((int) range.offsetBytes(), (int) range.sizeBytes());
    }
    rig.shrink(rig.array.preview(request).shrinkToBytes());
    rig.array.reshape(request);
    assertEquals(Status.Result.OK, rig.finish().result());
    rig.assertWhole();
  }

  @Test
  void growIsAdvisedOnlyWhileItWouldBeTaken() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.image(0).resize(4 * MIB);
    assertMentions(advice(rig), "nraid grow");
    rig.remove(1);
    assertFalse(advice(rig).contains("nraid grow"));
  }

  @Test
  void aRebuildWhoseFirstDiskDiesEndsWellIfASpareMakesUpForIt() throws IOException {
    Rig rig = Rig.of(2, 2, 2).filled();
    rig.array.spare(ImageSpec.sized(path(7), 2 * MIB));
    rig.array.spare(ImageSpec.sized(path(8), 3 * MIB));
    rig.remove(0);
    rig.tick();
    rig.work(16);
    rig.remove(7);
    rig.tick();
    assertMentions(rig.finish(), "number=1", "REBUILD", "OK");
    assertEquals(Status.State.HEALTHY, rig.array.status().state());
  }
}
