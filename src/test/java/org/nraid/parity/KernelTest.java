package org.nraid.parity;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.ref.Reference;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nraid.memory.Bytes;

/** Holds both kernels to the bytes of {@link ByteTables}, and so to each other's. */
class KernelTest {
  private static final int MARGIN_BYTES = 128;
  private static final int[] LENGTHS =
      IntStream.concat(
              IntStream.rangeClosed(1, 260),
              IntStream.of(1024, 4096, Tile.BYTES - 1, Tile.BYTES + 1, 65536, (1 << 20) + 32))
          .toArray();

  private final Random random = new Random(11);

  @ParameterizedTest
  @EnumSource
  void productsAreRightAtAnyLengthAndAlignment(Backend backend) {
    Kernel kernel = backend.kernel();
    for (int length : LENGTHS) {
      for (int misalignment : new int[] {0, 16, random.nextInt(64)}) {
        int sourceCount = 1 + random.nextInt(7);
        for (int parityCount = 1; parityCount <= 3; parityCount++) {
          assertProduct(kernel, Matrix.ofParities(parityCount, sourceCount), length, misalignment);
        }
        Matrix any = new Matrix(1 + random.nextInt(8), sourceCount, (i, j) -> random.nextInt());
        assertProduct(kernel, any, length, misalignment);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void everyWeightIsRightInAProduct(Backend backend) {
    Kernel kernel = backend.kernel();
    assertProduct(kernel, new Matrix(128, 1, (row, column) -> row), 1024, 0);
    assertProduct(kernel, new Matrix(128, 1, (row, column) -> 128 + row), 1024, 0);
  }

  private void assertProduct(Kernel kernel, Matrix matrix, int length, int misalignment) {
    Bytes[] sources = Buffers.random(random, matrix.columnCount, length, misalignment);
    Bytes[] rooms = Buffers.random(random, matrix.rowCount, roomBytes(length), misalignment);
    byte[][] expected = Buffers.contents(rooms);
    byte[][] products = new byte[rooms.length][length];
    ByteTables.multiply(matrix, Buffers.contents(sources), products);
    Bytes[] targets = new Bytes[rooms.length];
    for (int row = 0; row < rooms.length; row++) {
      System.arraycopy(products[row], 0, expected[row], MARGIN_BYTES, length);
      targets[row] = rooms[row].slice(MARGIN_BYTES, length);
    }
    kernel.prepare(matrix).apply(sources, targets);
    assertArrayEquals(expected, Buffers.contents(rooms), length + " bytes at " + misalignment);
  }

  @ParameterizedTest
  @EnumSource
  void accumulationIsRightAtAnyWeightLengthAndAlignment(Backend backend) {
    Kernel kernel = backend.kernel();
    for (int length : LENGTHS) {
      assertAccumulates(kernel, random.nextInt(Field.SIZE), length);
    }
    for (int weight = 0; weight < Field.SIZE; weight++) {
      assertAccumulates(kernel, weight, 1024);
    }
  }

  private void assertAccumulates(Kernel kernel, int weight, int length) {
    Bytes source = Buffers.random(random, 1, length, random.nextInt(64))[0];
    Bytes room = Buffers.random(random, 1, roomBytes(length), random.nextInt(64))[0];
    Bytes target = room.slice(MARGIN_BYTES, length);
    byte[] sum = target.toArray();
    ByteTables.accumulate(weight, source.toArray(), sum);
    byte[] expected = room.toArray();
    System.arraycopy(sum, 0, expected, MARGIN_BYTES, length);
    kernel.accumulate(weight, source, target);
    assertArrayEquals(expected, room.toArray(), length + " bytes times " + weight);
  }

  /** A target lies between margins, which show a write past its ends. */
  private static int roomBytes(int length) {
    return length + 2 * MARGIN_BYTES;
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 6, 62, 128})
  void dualParityEqualsThatOfPqGen(int dataCount) {
    Bytes[] columns = Buffers.random(random, dataCount + 2, 4096, 0);
    Bytes pointers = Buffers.pointers(columns);
    assertEquals(0, Buffers.isal().pq_gen(columns.length, 4096, pointers.address()));
    Reference.reachabilityFence(pointers);
    byte[][] expected = Buffers.contents(columns[dataCount], columns[dataCount + 1]);
    for (Backend backend : Backend.values()) {
      // Unaligned, so that the ISA-L kernel cannot itself use pq_gen.
      Bytes[] parity = Buffers.random(random, 2, 4096, 1);
      new Code(dataCount, 2, backend.kernel()).encode(Arrays.copyOf(columns, dataCount), parity);
      assertArrayEquals(expected, Buffers.contents(parity));
    }
  }

  @Test
  void isalIsChosenWhereItLoads() {
    IsalKernel.Functions isal = Buffers.isal();
    assertEquals("ISA-L", Kernels.choose("", () -> isal).name());
  }

  @Test
  void javaIsChosenOnRequest() {
    assertEquals("Java", Kernels.choose("java", Buffers::isal).name());
  }

  @Test
  void javaIsChosenWhereTheLibraryIsMissing() {
    assertEquals("Java", Kernels.choose("", () -> IsalKernel.load("libabsent.so.2")).name());
  }

  @ParameterizedTest
  @ValueSource(strings = {"ec_init_tables", "ec_encode_data", "ec_encode_data_update", "pq_gen"})
  void javaIsChosenWhereALibraryFunctionDoesNothing(String broken) {
    IsalKernel.Functions real = Buffers.isal();
    Object faulty =
        Proxy.newProxyInstance(
            IsalKernel.class.getClassLoader(),
            new Class<?>[] {IsalKernel.Functions.class},
            (proxy, method, arguments) ->
                method.getName().equals(broken) ? 0 : method.invoke(real, arguments));
    assertEquals("Java", Kernels.choose("", () -> (IsalKernel.Functions) faulty).name());
  }
}
