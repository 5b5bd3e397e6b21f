package org.nraid.simulation;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.nraid.Effort;

class PowerCutTest {
  @Test
  void everyGuaranteeHoldsThroughThousandsOfPowerCuts() {
    assertEquals(Map.of(), Soak.run(Effort.of(6000), 1, System.out));
  }

  /**
   * Two recoveries were cut short, and the lower one's disk has reused the higher one's journal.
   */
  @Test
  void ofTwoHeadersWithEqualVotesTheOneThatKeepsMoreDisksWins() throws IOException {
    assertEquals(
        PowerCutSimulation.CUTS_PER_SEED, PowerCutSimulation.run(1797713317181L, line -> {}));
  }

  @Test
  void aSeedAlwaysTellsTheSameStory() throws IOException {
    List<String> first = new ArrayList<>();
    List<String> second = new ArrayList<>();
    PowerCutSimulation.run(7, first::add);
    PowerCutSimulation.run(7, second::add);
    assertEquals(first, second);
  }
}
