package org.nraid.control.plan;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nraid.array.api.CreateOptions;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;

class PlanTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      nraid | 0 | 5 5 6 7 8 | 18 | 1 | [[2,3],[2,4],[3,4]]
      nraid | 1 | 1 1 2     | 2  | 1 | [[0,1],[0,2],[1,2]]
      nraid | 2 | 5 5 6 7 8 | 16 | 2 | []
      nraid | 3 | 5 5 6 7 8 | 10 | 3 | []
      10    | 0 | 1 1 2 2   | 2  | 1 | [[0,1],[2,3]]
      1     | 0 | 1 2 3     | 1  | 2 | []
      0     | 0 | 1 2       | 2  | 0 | [[0,1]]
      """)
  void theJsonGivesTheRoomAndThePairsThatLoseData(
      String level, int tolerate, String disks, long tebibytes, int tolerance, String pairs)
      throws IOException {
    JsonObject json = JsonParser.parseString(plan(level, tolerate, disks).json()).getAsJsonObject();
    long sizeBytes = json.get("size_bytes").getAsLong();
    assertEquals(0.997, (double) sizeBytes / (tebibytes << 40), 0.001);
    assertEquals(tolerance, json.get("tolerance").getAsInt());
    assertEquals(pairs, json.get("fatal_pairs").toString());
    assertEquals(
        sizeBytes,
        json.getAsJsonArray("zones").asList().stream()
            .mapToLong(zone -> zone.getAsJsonObject().get("size_bytes").getAsLong())
            .sum());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      nraid | 0 | 1 1       | --tolerate 2 avoids that, but needs another disk.
      nraid | 0 | 1 1 1 1   | No pair of lost disks loses data.
      nraid | 1 | 1 1 1 1   | Losing any two of disks 0-3 loses data.
      0     | 0 | 1 2       | Losing any one disk loses data.
      5     | 0 | 5 5 6 7 8 | gives 22.91 TiB at tolerance 1, so level 5 wastes 2.988 TiB.
      6     | 0 | 1 1 1 1   | at tolerance 2, no more than level 6.
      """)
  void theTextSaysWhatHurtsAndWhatIsWasted(String level, int tolerate, String disks, String line)
      throws IOException {
    String text = plan(level, tolerate, disks).text();
    assertTrue(text.contains(line + "\n"), text);
  }

  @Test
  void eachOfTheMostZonesGetsAMark() throws IOException {
    CreateOptions blueprint = new CreateOptions(Rule.DEFAULT, 4096, false);
    String text =
        new Plan(blueprint, LongStream.rangeClosed(1, 64).mapToObj(n -> n << 30).toList()).text();
    String bar = text.lines().filter(line -> line.startsWith("disk 63 ")).findFirst().orElseThrow();
    assertEquals(64, bar.substring(bar.lastIndexOf(' ') + 1).chars().distinct().count(), bar);
  }

  private static Plan plan(String level, int tolerate, String tebibytes) throws IOException {
    Rule rule = new Rule(Level.parse(level), tolerate);
    return new Plan(
        new CreateOptions(rule, CreateOptions.DEFAULT_CHUNK_BYTES, false),
        Stream.of(tebibytes.split(" ")).map(count -> Long.parseLong(count) << 40).toList());
  }
}
