package org.nraid.parity;

import java.lang.ref.Reference;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import jnr.ffi.Pointer;
import org.nraid.memory.Bytes;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * Dual parity: encoding, and decoding the first two data columns. Each runs through {@link Code} on
 * both kernels, and on the two baselines: ISA-L called with its tables and addresses made ready
 * beforehand, and a byte-table loop. One operation covers one stripe. {@code scripts/bench kernels}
 * runs these.
 *
 * <p>The heap is touched beforehand, or runs this short would time its first page faults.
 */
@State(Scope.Thread)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms64m", "-Xmx64m", "-XX:+AlwaysPreTouch"})
@Warmup(iterations = 3, time = 200, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 100, timeUnit = TimeUnit.MILLISECONDS)
public class KernelBenchmark {
  private static final int[] LOST = {0, 1};

  @Param({"3", "6"})
  public int dataCount;

  @Param({"4096", "65536"})
  public int chunkBytes;

  private IsalKernel.Functions isal;
  private Code onIsal;
  private Code onJava;
  private int[] survivors;
  private Bytes[] sources;
  private Bytes[] targets;

  private Matrix encoding;
  private Matrix decoding;
  private byte[][] heapSources;
  private byte[][] heapTargets;
  private Bytes decodingTables;
  private Bytes pointers;
  private Pointer firstPointer;

  /** The content of the sources does not matter to the speed, so both directions share them. */
  @Setup
  public void prepare() {
    isal = IsalKernel.load(IsalKernel.LIBRARY_NAME);
    onIsal = new Code(dataCount, 2, new IsalKernel(isal));
    onJava = new Code(dataCount, 2, new JavaKernel());
    survivors = IntStream.range(2, dataCount + 2).toArray();
    Bytes[] buffers = Buffers.random(new Random(1), dataCount + 2, chunkBytes, 0);
    sources = Buffers.pick(buffers, IntStream.range(0, dataCount).toArray());
    targets = Buffers.pick(buffers, new int[] {dataCount, dataCount + 1});

    encoding = Matrix.ofParities(2, dataCount);
    decoding = new Decoders(encoding, new JavaKernel()).matrix(survivors, LOST);
    heapSources = Buffers.contents(sources);
    heapTargets = Buffers.contents(targets);
    Bytes cells = Bytes.of(decoding.toArray());
    decodingTables = Bytes.allocate(32 * cells.length());
    isal.ec_init_tables(dataCount, 2, cells.address(), decodingTables.address());
    Reference.reachabilityFence(cells);
    pointers = Buffers.pointers(buffers);
    firstPointer = Pointer.wrap(jnr.ffi.Runtime.getSystemRuntime(), pointers.address());
  }

  @Benchmark
  public void encodeIsal() {
    onIsal.encode(sources, targets);
  }

  @Benchmark
  public int encodeDirect() {
    return isal.pq_gen(dataCount + 2, chunkBytes, pointers.address());
  }

  @Benchmark
  public void encodeJava() {
    onJava.encode(sources, targets);
  }

  @Benchmark
  public void encodeTables() {
    ByteTables.multiply(encoding, heapSources, heapTargets);
  }

  @Benchmark
  public void decodeIsal() {
    onIsal.decode(survivors, sources, LOST, targets);
  }

  @Benchmark
  public void decodeDirect() {
    long targetPointers = pointers.address() + (long) dataCount * Long.BYTES;
    isal.ec_encode_data(
        chunkBytes, dataCount, 2, decodingTables.address(), firstPointer, targetPointers);
  }

  @Benchmark
  public void decodeJava() {
    onJava.decode(survivors, sources, LOST, targets);
  }

  @Benchmark
  public void decodeTables() {
    ByteTables.multiply(decoding, heapSources, heapTargets);
  }
}
