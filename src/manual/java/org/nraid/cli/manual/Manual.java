package org.nraid.cli.manual;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;
import org.nraid.cli.Main;
import picocli.AutoComplete;
import picocli.CommandLine;

/** Writes {@code man} and {@code bash-completion}, laid out as under {@code /usr/share}. */
public final class Manual {
  private static final int GZIP_LEVEL_OFFSET = 8;
  private static final byte GZIP_BEST = 2;

  private final Path pages;
  private final Path completions;
  private final String version;

  private Manual(Path folder, String version) throws IOException {
    this.pages = Files.createDirectories(folder.resolve("man/man1"));
    this.completions = Files.createDirectories(folder.resolve("bash-completion/completions"));
    this.version = version;
  }

  /** Takes the folder to write to, the version, and a changelog to compress beside that folder. */
  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    Manual manual = new Manual(folder, arguments[1]);
    compress(Files.readString(Path.of(arguments[2])), folder.resolveSibling("changelog.gz"));
    CommandLine nraid = Main.commandLine();
    manual.writeProgram(nraid);
    for (CommandLine command : nraid.getSubcommands().values()) {
      manual.writePage(ManPage.name(command), command);
      if (command.getCommandName().equals("raidsim")) {
        manual.writeProgram(command);
      }
    }
  }

  /** For a command that is on the path under its own name. */
  private void writeProgram(CommandLine command) throws IOException {
    String name = command.getCommandName();
    writePage(name, command);
    // It is sourced, never run.
    Files.writeString(
        completions.resolve(name), AutoComplete.bash(name, command).replaceFirst("#!.*\n", ""));
  }

  private void writePage(String name, CommandLine command) throws IOException {
    compress(ManPage.of(command, version), pages.resolve(name + ".1.gz"));
  }

  /** As {@code gzip -9n} would, which Debian's policy asks for. */
  private static void compress(String text, Path file) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new BestGzip(packed)) {
      out.write(text.getBytes(UTF_8));
    }
    byte[] bytes = packed.toByteArray();
    bytes[GZIP_LEVEL_OFFSET] = GZIP_BEST;
    Files.write(file, bytes);
  }

  private static final class BestGzip extends GZIPOutputStream {
    BestGzip(OutputStream out) throws IOException {
      super(out);
      def.setLevel(Deflater.BEST_COMPRESSION);
    }
  }
}
