package org.nraid.parity;

import java.util.Arrays;
import org.nraid.memory.Bytes;

/**
 * The kernel that needs no library. It never looks up a product: adding and doubling are cheap on a
 * whole {@link Tile}, and Horner's rule builds every weight from those two.
 */
final class JavaKernel implements Kernel {
  private static final ThreadLocal<Tile[]> TILES = ThreadLocal.withInitial(() -> new Tile[0]);

  @Override
  public String name() {
    return "Java";
  }

  @Override
  public Product prepare(Matrix matrix) {
    if (matrix.rowCount <= MAX_PARITY_COUNT && matrix.isParities()) {
      return JavaKernel::encode;
    }
    return (sources, targets) -> multiply(matrix, sources, targets);
  }

  /** Horner's rule over the columns: Q = d0 + 2 * (d1 + 2 * (d2 + ...)), and R likewise with 4. */
  private static void encode(Bytes[] data, Bytes[] parity) {
    Tile[] sums = tiles(MAX_PARITY_COUNT + 1);
    Tile term = sums[MAX_PARITY_COUNT];
    for (int offset = 0; offset < data[0].length(); offset += Tile.BYTES) {
      sums[0].load(data[data.length - 1], offset);
      for (int row = 1; row < parity.length; row++) {
        sums[row].copy(sums[0]);
      }
      for (int column = data.length - 2; column >= 0; column--) {
        term.load(data[column], offset);
        fold(term, sums, parity.length);
      }
      for (int row = 0; row < parity.length; row++) {
        sums[row].store(parity[row], offset);
      }
    }
  }

  private static void fold(Tile term, Tile[] sums, int parityCount) {
    if (parityCount == 1) {
      sums[0].add(term);
      return;
    }
    term.foldInto(sums[0], sums[1]);
    if (parityCount == 3) {
      sums[2].timesTwo();
      sums[2].timesTwoPlus(term);
    }
  }

  private static void multiply(Matrix matrix, Bytes[] sources, Bytes[] targets) {
    Tile[] terms = tiles(sources.length + 1);
    Tile sum = terms[sources.length];
    for (int offset = 0; offset < sources[0].length(); offset += Tile.BYTES) {
      for (int column = 0; column < sources.length; column++) {
        terms[column].load(sources[column], offset);
      }
      for (int row = 0; row < targets.length; row++) {
        weigh(matrix, row, terms, sum);
        sum.store(targets[row], offset);
      }
    }
  }

  /** Horner's rule over the bits of the weights, so that all columns share seven doublings. */
  private static void weigh(Matrix matrix, int row, Tile[] terms, Tile sum) {
    sum.clearLike(terms[0]);
    boolean begun = false;
    for (int bit = Field.SIZE / 2; bit != 0; bit >>>= 1) {
      boolean doublingDue = begun;
      for (int column = 0; column < matrix.columnCount; column++) {
        if ((matrix.get(row, column) & bit) == 0) {
          continue;
        }
        if (doublingDue) {
          sum.timesTwoPlus(terms[column]);
        } else {
          sum.add(terms[column]);
        }
        doublingDue = false;
        begun = true;
      }
      if (doublingDue) {
        sum.timesTwo();
      }
    }
  }

  @Override
  public void accumulate(int weight, Bytes source, Bytes target) {
    Tile[] tiles = tiles(2);
    Tile term = tiles[0];
    Tile sum = tiles[1];
    for (int offset = 0; offset < source.length(); offset += Tile.BYTES) {
      term.load(source, offset);
      sum.load(target, offset);
      for (int bits = weight; bits != 0; bits >>>= 1) {
        if ((bits & 1) != 0) {
          sum.add(term);
        }
        if (bits > 1) {
          term.timesTwo();
        }
      }
      sum.store(target, offset);
    }
  }

  /** At least this many tiles, which belong to the calling thread. */
  private static Tile[] tiles(int count) {
    Tile[] tiles = TILES.get();
    if (tiles.length < count) {
      tiles = new Tile[count];
      Arrays.setAll(tiles, index -> new Tile());
      TILES.set(tiles);
    }
    return tiles;
  }
}
