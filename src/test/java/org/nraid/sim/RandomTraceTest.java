package org.nraid.sim;

import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.nraid.layout.rule.Level;

class RandomTraceTest {
  @Property(tries = 420, seed = "5")
  void everyLevelAnswersAsThePlainModelDoes(@ForAll Level level, @ForAll Random random)
      throws IOException {
    int diskCount = level == Level.RAID10 ? 2 * random.nextInt(1, 4) : random.nextInt(4, 8);
    int strip = random.nextInt(1, 4);
    List<Long> sizes =
        level == Level.NRAID
            ? random.longs(diskCount, 3, 13).boxed().toList()
            : Collections.nCopies(diskCount, random.nextLong(1, 13));
    PlainModel model = new PlainModel(level, strip, sizes);
    StringBuilder trace = new StringBuilder();
    StringBuilder expected = new StringBuilder();
    int failPercent = random.nextInt(3, 25);
    for (int count = 0; count < 100; count++) {
      Exchange exchange =
          random.nextInt(100) < 30
              ? changeDisk(model, random.nextInt(diskCount), random.nextInt(30) < failPercent)
              : transfer(model, random);
      trace.append(exchange.line()).append('\n');
      expected.append(exchange.line()).append('\n').append(exchange.answer());
    }
    String out =
        Samples.transcript(
            new Geometry(level, strip, sizes), Samples.stream(trace.toString()), false);
    assertEquals(expected.toString(), out.substring(0, out.indexOf("END\n")));
  }

  private record Exchange(String line, String answer) {}

  private static Exchange changeDisk(PlainModel model, int disk, boolean fails) {
    if (fails) {
      model.fail(disk);
    } else {
      model.recover(disk);
    }
    return new Exchange((fails ? "FAIL " : "RECOVER ") + disk, "");
  }

  private static Exchange transfer(PlainModel model, Random random) {
    int first = random.nextInt(model.blockCount() + 2);
    int count = random.nextInt(random.nextBoolean() ? 4 : 25);
    if (random.nextBoolean()) {
      String values =
          IntStream.range(first, first + count).mapToObj(model::read).collect(joining(" "));
      return new Exchange("READ " + first + " " + count, values + "\n");
    }
    int value = random.nextInt(8) == 0 ? 0 : random.nextInt();
    String answer = model.write(first, count, value) ? "" : "ERROR\n";
    return new Exchange("WRITE " + first + " " + count + " " + value, answer);
  }
}
