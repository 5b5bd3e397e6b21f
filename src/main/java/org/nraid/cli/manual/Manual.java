package org.nraid.cli.manual;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPOutputStream;
import org.nraid.cli.Main;
import picocli.AutoComplete;
import picocli.CommandLine;

/** Writes {@code man} and {@code bash-completion}, laid out as under {@code /usr/share}. */
public final class Manual {
  private final Path pages;
  private final Path completions;
  private final String version;

  private Manual(Path folder, String version) throws IOException {
    this.pages = Files.createDirectories(folder.resolve("man/man1"));
    this.completions = Files.createDirectories(folder.resolve("bash-completion/completions"));
    this.version = version;
  }

  /** Takes the folder to write to, and the version. */
  public static void main(String[] arguments) throws IOException {
    Manual manual = new Manual(Path.of(arguments[0]), arguments[1]);
    CommandLine nraid = Main.commandLine();
    manual.writeProgram(nraid);
    for (CommandLine command : ManPage.subcommands(nraid)) {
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
    Files.writeString(completions.resolve(name), AutoComplete.bash(name, command));
  }

  private void writePage(String name, CommandLine command) throws IOException {
    Path file = pages.resolve(name + ".1.gz");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
      out.write(ManPage.of(command, version).getBytes(UTF_8));
    }
  }
}
