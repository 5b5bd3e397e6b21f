package org.nraid.parity;

import java.util.Map;
import jnr.ffi.LibraryLoader;
import jnr.ffi.LibraryOption;
import jnr.ffi.Platform;
import jnr.ffi.Pointer;

/** Loads Intel's ISA-L. */
final class Isal {
  /** With the version, since the runtime package has no plain {@code libisal.so} link. */
  static final String LIBRARY_NAME = "libisal.so.2";

  private static final Map<String, String> SYMBOLS =
      Map.of(
          "initTables", "ec_init_tables",
          "multiply", "ec_encode_data",
          "accumulate", "ec_encode_data_update",
          "generatePq", "pq_gen");

  private Isal() {}

  /** Throws {@link UnsatisfiedLinkError} where the library is missing. */
  static Functions load(String libraryName) {
    if (Platform.getNativePlatform().is32Bit()) {
      throw new UnsatisfiedLinkError("the binding passes 64-bit addresses");
    }
    LibraryLoader<Functions> loader = LibraryLoader.create(Functions.class);
    SYMBOLS.forEach(loader::map);
    return loader.option(LibraryOption.IgnoreError, true).failImmediately().load(libraryName);
  }

  /**
   * Public because jnr-ffi implements it in a class loader of its own. Addresses are plain longs,
   * which leaves it nothing to convert.
   */
  public interface Functions {
    /** Expands a matrix into at most 32 bytes a cell, in a form that depends on the processor. */
    void initTables(int sourceCount, int targetCount, long cells, long tables);

    /**
     * Takes any length and alignment. One parameter must be a {@link Pointer}: for six plain
     * numbers jnr-ffi 2.3.7 makes an x86-64 stub that passes garbage as the sixth.
     */
    void multiply(
        int length, int sourceCount, int targetCount, long tables, Pointer sources, long targets);

    /** Takes any length and alignment. */
    void accumulate(
        int length,
        int sourceCount,
        int targetCount,
        int sourceIndex,
        long tables,
        long source,
        long targets);

    /**
     * Fills the last two of four or more buffers with P and Q, and returns 0. The length and the
     * addresses must be multiples of 32: other addresses crash the process on some processors.
     */
    int generatePq(int bufferCount, int length, long buffers);
  }
}
