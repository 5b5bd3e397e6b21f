package org.nraid.parity;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nraid.memory.Bytes;

class CodeTest {
  private final Random random = new Random(7);

  @ParameterizedTest
  @EnumSource
  void everyErasureSubsetOfUpToEightDisksIsDecoded(Backend backend) {
    Kernel kernel = backend.kernel();
    for (int diskCount = 1; diskCount <= 8; diskCount++) {
      for (int dataCount = 1; dataCount <= diskCount; dataCount++) {
        int parityCount = diskCount - dataCount;
        if (parityCount <= 3 || dataCount == 1) {
          decodeEverySubset(new Code(dataCount, parityCount, kernel));
        }
      }
    }
  }

  private void decodeEverySubset(Code code) {
    Bytes[] columns = encoded(code, 131);
    for (int lostMask = 0; lostMask < 1 << columns.length; lostMask++) {
      int mask = lostMask;
      int[] lost = IntStream.range(0, columns.length).filter(i -> (mask >> i & 1) != 0).toArray();
      if (lost.length <= code.parityCount()) {
        assertDecodes(code, columns, lost);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void theWidestCodesAreDecoded(Backend backend) {
    Code wide = new Code(128, 3, backend.kernel());
    assertDecodes(wide, encoded(wide, 4096), 0, 64, 127);
    assertDecodes(wide, encoded(wide, 100), 127, 129, 5);
    assertDecodes(wide, encoded(wide, 100), 128, 129, 130);
    Code mirror = new Code(1, 127, backend.kernel());
    assertDecodes(mirror, encoded(mirror, 100), IntStream.range(0, 127).toArray());
  }

  @ParameterizedTest
  @EnumSource
  void columnsThatAreAlsoSourcesCanBeWanted(Backend backend) {
    Code code = new Code(6, 3, backend.kernel());
    Bytes[] columns = encoded(code, 200);
    int[] sources = {8, 1, 7, 3, 6, 5};
    Bytes[] all = Buffers.random(random, 9, 200, 0);
    code.decode(sources, Buffers.pick(columns, sources), IntStream.range(0, 9).toArray(), all);
    assertArrayEquals(Buffers.contents(columns), Buffers.contents(all));
  }

  @ParameterizedTest
  @EnumSource
  void accumulatingEveryColumnGivesTheParity(Backend backend) {
    Code code = new Code(20, 3, backend.kernel());
    Bytes[] columns = encoded(code, 1024);
    for (int parityIndex = 0; parityIndex < 3; parityIndex++) {
      Bytes sum = Bytes.allocate(1024);
      for (int dataIndex = 0; dataIndex < 20; dataIndex++) {
        code.accumulate(dataIndex, columns[dataIndex], parityIndex, sum);
      }
      assertArrayEquals(columns[20 + parityIndex].toArray(), sum.toArray());
    }
  }

  @Test
  void theWeightsAreThoseOfTheFormat() {
    Bytes[] data = {
      Bytes.of(new byte[] {1, 0, 0, 0}),
      Bytes.of(new byte[] {0, 1, 0, (byte) 0x80}),
      Bytes.of(new byte[] {0, 0, 1, 0})
    };
    Bytes[] parity = Buffers.random(random, 3, 4, 0);
    Code.of(3, 3).encode(data, parity);
    byte[][] expected = {{1, 1, 1, (byte) 0x80}, {1, 2, 4, 0x1d}, {1, 4, 16, 0x3a}};
    assertArrayEquals(expected, Buffers.contents(parity));
  }

  @ParameterizedTest
  @EnumSource
  void threadsShareACodeWhileItsCacheOverflows(Backend backend) {
    Code code = new Code(32, 3, backend.kernel());
    Bytes[] columns = encoded(code, 64);
    IntStream.range(0, 2 * Decoders.MAX_CELL_COUNT / (32 * 3))
        .parallel()
        .forEach(i -> assertDecodes(code, columns, i % 10, 10 + i % 11, 21 + i % 13));
  }

  @Test
  void eachShapeHasOneCode() {
    for (int dataCount = 1; dataCount <= 128; dataCount++) {
      for (int parityCount = 0; parityCount <= (dataCount == 1 ? 127 : 3); parityCount++) {
        Code code = Code.of(dataCount, parityCount);
        assertEquals(dataCount, code.dataCount());
        assertEquals(parityCount, code.parityCount());
        assertSame(code, Code.of(dataCount, parityCount));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"0,1", "129,1", "2,4", "1,128", "3,-1"})
  void shapesPastTheLimitsAreRefused(int dataCount, int parityCount) {
    assertThrows(IllegalArgumentException.class, () -> Code.of(dataCount, parityCount));
  }

  @Test
  void buffersThatDoNotFitAreRefused() {
    Code code = Code.of(2, 1);
    Bytes[] two = Buffers.random(random, 2, 64, 0);
    Bytes[] one = Buffers.random(random, 1, 64, 0);
    Bytes[] shorter = Buffers.random(random, 1, 63, 0);
    assertThrows(IllegalArgumentException.class, () -> code.encode(one, one));
    assertThrows(IllegalArgumentException.class, () -> code.encode(two, two));
    assertThrows(IllegalArgumentException.class, () -> code.encode(two, shorter));
    assertThrows(IllegalArgumentException.class, () -> code.accumulate(0, one[0], 0, shorter[0]));
    assertThrows(IndexOutOfBoundsException.class, () -> code.accumulate(2, two[0], 0, one[0]));
    assertThrows(IndexOutOfBoundsException.class, () -> code.accumulate(0, two[0], 1, one[0]));
  }

  @Test
  void sourcesThatAreNotDistinctColumnsAreRefused() {
    Bytes[] two = Buffers.random(random, 2, 64, 0);
    Bytes[] one = Buffers.random(random, 1, 64, 0);
    for (int[] sources : new int[][] {{1, 1}, {1, 3}, {-1, 2}, {1}, {0, 1, 2}}) {
      assertThrows(
          IllegalArgumentException.class,
          () -> Code.of(2, 1).decode(sources, two, new int[] {0}, one));
    }
  }

  private Bytes[] encoded(Code code, int length) {
    Bytes[] columns = Buffers.random(random, code.dataCount() + code.parityCount(), length, 0);
    code.encode(
        Arrays.copyOf(columns, code.dataCount()),
        Arrays.copyOfRange(columns, code.dataCount(), columns.length));
    return columns;
  }

  /** Decodes the lost columns from a random choice of the others, in a random order. */
  private void assertDecodes(Code code, Bytes[] columns, int... lost) {
    List<Integer> left = new ArrayList<>(IntStream.range(0, columns.length).boxed().toList());
    left.removeAll(Arrays.stream(lost).boxed().toList());
    Collections.shuffle(left, random);
    int[] sources = left.stream().limit(code.dataCount()).mapToInt(Integer::intValue).toArray();
    Bytes[] found = Buffers.random(random, lost.length, columns[0].length(), 0);
    code.decode(sources, Buffers.pick(columns, sources), lost, found);
    assertArrayEquals(
        Buffers.contents(Buffers.pick(columns, lost)),
        Buffers.contents(found),
        () -> Arrays.toString(lost) + " from " + Arrays.toString(sources));
  }
}
