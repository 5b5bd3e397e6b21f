package org.nraid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.nraid.sim.MalformedException;
import org.nraid.sim.SetupException;
import org.nraid.threads.IoConsumer;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;

/** What the simulators share: streamed input and output, and a folder for virtual disks. */
abstract class SimulatorCommand extends Subcommand {
  static final Path STANDARD_INPUT = Path.of("-");

  /** The reader has seen enough, as head does, which calls for no message. */
  private static final class ClosedPipeException extends IOException {
    private static final long serialVersionUID = 1;
  }

  /** System.out would hide a failure, and a long run would go on with nobody reading. */
  private static final class StandardOutput extends FileOutputStream {
    StandardOutput() {
      super(FileDescriptor.out);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      try {
        super.write(bytes, offset, length);
      } catch (IOException e) {
        throw "Broken pipe".equals(e.getMessage())
            ? new ClosedPipeException()
            : new IOException("cannot write to standard output: " + e.getMessage(), e);
      }
    }
  }

  abstract void run(Writer out) throws IOException;

  @Override
  public final Integer call() throws IOException {
    Writer out = new BufferedWriter(new OutputStreamWriter(new StandardOutput(), UTF_8));
    try {
      try {
        run(out);
      } finally {
        out.flush();
      }
    } catch (SetupException e) {
      throw usage(String.valueOf(e.getMessage()));
    } catch (ClosedPipeException e) {
      return ExitCode.SOFTWARE;
    }
    return ExitCode.OK;
  }

  final ParameterException usage(String message) {
    return new ParameterException(parsed().commandSpec().commandLine(), message);
  }

  /** Hands over a file or standard input, and adds its name to an error in one of its lines. */
  static void read(Path file, IoConsumer<InputStream> consumer) throws IOException {
    boolean standard = file.equals(STANDARD_INPUT);
    if (!standard && Files.isDirectory(file)) {
      throw new IOException(file + " is a folder; name a file");
    }
    try (InputStream input = standard ? System.in : Files.newInputStream(file)) {
      consumer.accept(input);
    } catch (MalformedException e) {
      throw new IOException((standard ? "standard input" : file) + ", " + e.getMessage(), e);
    }
  }

  static Path temporaryFolder() {
    String folder = System.getenv("TMPDIR");
    return Path.of(
        folder == null || folder.isEmpty() ? System.getProperty("java.io.tmpdir") : folder);
  }
}
