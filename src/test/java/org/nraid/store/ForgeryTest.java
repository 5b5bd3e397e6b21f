package org.nraid.store;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import org.nraid.memory.Bytes;
import org.nraid.store.format.Format;
import org.nraid.store.format.Sums;

/** If the seal changed its kind, the fuzzer would stop reaching the parsers behind it unnoticed. */
class ForgeryTest {
  @Test
  void aChangedBlockPassesItsSealOnlyOnceItIsResealed() {
    Bytes block = Bytes.allocate(Format.BLOCK_BYTES);
    Sums.seal(block, 7, 9);
    byte[] changed = block.toArray();
    changed[100] = 1;
    assertFalse(Sums.isSealed(Bytes.of(changed), 7, 9));
    assertTrue(Sums.isSealed(Bytes.of(Forgery.reseal(block.toArray(), changed)), 7, 9));
  }
}
