package org.nraid.stripe;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.nraid.stripe.MemoryMembers.BLOCK_BYTES;
import static org.nraid.stripe.MemoryMembers.ROW_COUNT;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nraid.layout.Layout;
import org.nraid.layout.rule.Level;
import org.nraid.layout.rule.Rule;
import org.nraid.layout.rule.Stripe;
import org.nraid.memory.Bytes;

class StripeIoTest {
  record Shape(int dataCount, int parityCount) {}

  static List<Shape> shapes() {
    return List.of(
        new Shape(3, 0),
        new Shape(1, 1),
        new Shape(1, 3),
        new Shape(2, 1),
        new Shape(5, 1),
        new Shape(2, 2),
        new Shape(4, 2),
        new Shape(3, 3));
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void aWriteTakesTheFewerReadsOfTheTwoMethodsAndAFullOneNone(Shape shape) {
    for (int changed = 1; changed < 1 << shape.dataCount(); changed++) {
      Fixture fixture = new Fixture(shape, changed);
      assertTrue(fixture.write(changed));
      int count = Integer.bitCount(changed);
      int fewer = Math.min(shape.dataCount() - count, count + shape.parityCount());
      assertEquals(shape.parityCount() == 0 ? 0 : fewer, fixture.members.readCount());
      assertEquals(count + shape.parityCount(), fixture.members.writeCount);
      fixture.assertDisksAgree();
    }
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void aReadSucceedsExactlyWhileTheLossIsToleratedAndVisitsNoDiskTwice(Shape shape) {
    for (int lost = 0; lost < 1 << shape.dataCount() + shape.parityCount(); lost++) {
      Fixture fixture = new Fixture(shape, lost).without(lost);
      StripeIo io = fixture.stripeIo();
      for (int column = 0; column < fixture.stripe.columnCount(); column++) {
        Bytes blocks = io.read(column);
        if ((lost >> column & 1) == 0 || Integer.bitCount(lost) <= shape.parityCount()) {
          assertArrayEquals(fixture.expected[column].toArray(), blocks.toArray());
        } else {
          assertNull(blocks);
        }
      }
      assertEquals(1, Arrays.stream(fixture.members.readCounts).max().orElseThrow());
    }
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void aWriteUnderAnyLossSaysWhetherItCanBeReadBackAndLeavesNoWrongByte(Shape shape) {
    for (int lost = 0; lost < 1 << shape.dataCount() + shape.parityCount(); lost++) {
      for (int changed = 1; changed < 1 << shape.dataCount(); changed++) {
        Fixture fixture = new Fixture(shape, changed).without(lost);
        fixture.members.abandons = true;
        boolean tolerated = Integer.bitCount(lost) <= shape.parityCount();
        assertEquals(tolerated || (lost & changed) == 0, fixture.write(changed));
        for (int column = 0; column < fixture.stripe.columnCount(); column++) {
          Bytes blocks = fixture.stripeIo().read(column);
          if (tolerated || (column < shape.dataCount() && (lost >> column & 1) == 0)) {
            assertNotNull(blocks);
          }
          if (blocks != null && (tolerated || column < shape.dataCount())) {
            assertArrayEquals(fixture.expected[column].toArray(), blocks.toArray());
          }
        }
      }
    }
  }

  @Property(tries = 300, seed = "4")
  void badBlocksInDifferentRowsStopNoWrite(@ForAll long seed) {
    Random random = new Random(seed);
    Shape shape = shapes().get(1 + random.nextInt(shapes().size() - 1));
    Fixture fixture = new Fixture(shape, seed);
    for (int row = 0; row < ROW_COUNT; row++) {
      for (int count = 0; count < shape.parityCount(); count++) {
        fixture.members.lose(random.nextInt(fixture.stripe.columnCount()), row);
      }
    }
    assertTrue(fixture.write(random.nextInt(1, 1 << shape.dataCount())));
    for (int row = 0; row < ROW_COUNT; row++) {
      for (int column = 0; column < fixture.stripe.columnCount(); column++) {
        assertArrayEquals(
            fixture.expected[column].slice(row * BLOCK_BYTES, BLOCK_BYTES).toArray(),
            fixture.stripeIo().row(row).read(column).toArray());
      }
    }
  }

  @Test
  void aWriteThatWouldCostTheParityOfDisksThatMayReturnChangesNothing() {
    Fixture fixture = new Fixture(new Shape(3, 1), 0).without(0b011);
    assertFalse(fixture.write(0b101));
    assertEquals(0, fixture.members.writeCount);
  }

  @Test
  void reconstructingAColumnIgnoresWhatItsDiskHolds() {
    Fixture fixture = new Fixture(new Shape(3, 2), 0);
    fixture.members.content(fixture.stripe.slot(1)).clear();
    StripeIo io = fixture.stripeIo();
    assertTrue(io.read(1).isZero());
    Bytes[] blocks = io.reconstruct(BitSet.valueOf(new long[] {0b10010}));
    assertArrayEquals(fixture.expected[1].toArray(), blocks[0].toArray());
    assertArrayEquals(fixture.expected[4].toArray(), blocks[1].toArray());
  }

  /** One stripe of random data, and what each of its columns should hold. Masks are of columns. */
  private static final class Fixture {
    final Stripe stripe;
    final MemoryMembers members;
    final Bytes[] expected;
    private final Random random;

    Fixture(Shape shape, long seed) {
      random = new Random(seed);
      int diskCount = shape.dataCount() + shape.parityCount();
      Rule rule =
          new Rule(shape.parityCount() == 0 ? Level.RAID0 : Level.NRAID, shape.parityCount());
      stripe = Layout.of(rule, Collections.nCopies(diskCount, 1L)).place(0).stripe();
      members = new MemoryMembers(diskCount);
      expected = new Bytes[diskCount];
      Arrays.setAll(expected, column -> members.scratch(ROW_COUNT));
      change(-1);
      for (int column = 0; column < diskCount; column++) {
        members.content(stripe.slot(column)).copyFrom(expected[column]);
      }
    }

    Fixture without(int lostMask) {
      for (int column = 0; column < stripe.columnCount(); column++) {
        members.missing.set(stripe.slot(column), (lostMask >> column & 1) != 0);
      }
      return this;
    }

    StripeIo stripeIo() {
      return new StripeIo(members, stripe, 0, ROW_COUNT);
    }

    boolean write(int changedMask) {
      return stripeIo().write(change(changedMask));
    }

    void assertDisksAgree() {
      for (int column = 0; column < stripe.columnCount(); column++) {
        assertTrue(expected[column].sameAs(members.content(stripe.slot(column))));
      }
    }

    private Bytes[] change(int mask) {
      int dataCount = stripe.dataCount();
      Bytes[] data = new Bytes[dataCount];
      byte[] content = new byte[ROW_COUNT * BLOCK_BYTES];
      for (int column = 0; column < dataCount; column++) {
        if ((mask >> column & 1) != 0) {
          random.nextBytes(content);
          expected[column].buffer().put(content);
          data[column] = expected[column];
        }
      }
      Bytes[] parities = Arrays.copyOfRange(expected, dataCount, expected.length);
      stripe.code().encode(Arrays.copyOf(expected, dataCount), parities);
      return data;
    }
  }
}
