package org.nraid.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.nraid.control.text.Text;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.Spec;

/** A command that gives an exit code, and its way to the user. */
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
abstract class Subcommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  /** Prints text that ends in a newline. */
  final void print(String text) throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    out.print(text);
    if (out.checkError() || System.out.checkError()) {
      throw new IOException("standard output is closed or full");
    }
  }

  final void say(String line) {
    spec.commandLine().getOut().println(Text.oneLine(line));
  }

  final void warn(String line) {
    err().println("nraid: warning: " + Text.oneLine(line));
  }

  final ParseResult parsed() {
    return spec.commandLine().getParseResult();
  }

  final PrintWriter err() {
    return spec.commandLine().getErr();
  }
}
