package org.nraid.cli.manual;

import java.util.Collection;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.UsageMessageSpec;

/** One command's help as a page in the roff macros of man(7). */
final class ManPage {
  private final StringBuilder roff = new StringBuilder();
  private final CommandLine command;
  private final CommandSpec spec;
  private final UsageMessageSpec usage;

  private ManPage(CommandLine command) {
    this.command = command;
    this.spec = command.getCommandSpec();
    this.usage = spec.usageMessage();
  }

  static String of(CommandLine command, String version) {
    return new ManPage(command).render(version);
  }

  static String name(CommandLine command) {
    return command.getCommandSpec().qualifiedName("-");
  }

  private String render(String version) {
    macro(".TH %s 1 \"\" \"nraid %s\"".formatted(name(command).toUpperCase(Locale.ROOT), version));
    // A hyphenated or stretched option would be mistyped.
    macro(".nh");
    macro(".ad l");
    macro(".SH NAME");
    text(name(command) + " - " + summary(command));
    macro(".SH SYNOPSIS");
    synopsis();
    prose("DESCRIPTION", usage.description());
    arguments("ARGUMENTS", spec.positionalParameters());
    arguments("OPTIONS", spec.options());
    commands();
    exitCodes();
    prose("NOTES", usage.footer());
    if (command.getParent() == null) {
      environment();
    } else {
      macro(".SH SEE ALSO");
      macro(".BR " + escape(name(command.getParent())) + " (1)");
    }
    return roff.toString();
  }

  private static String summary(CommandLine command) {
    UsageMessageSpec usage = command.getCommandSpec().usageMessage();
    String[] lines = usage.header().length > 0 ? usage.header() : usage.description();
    return plain(lines).lines().findFirst().orElse("");
  }

  private void synopsis() {
    String synopsis = new Help(spec, Help.defaultColorScheme(Help.Ansi.OFF)).synopsis(0);
    text(synopsis.strip().replaceAll("\\s+", " "));
  }

  /** Indented lines are examples or tables, and keep their shape. */
  private void prose(String title, String[] lines) {
    if (lines.length == 0) {
      return;
    }
    macro(".SH " + title);
    for (String line : plain(lines).lines().toList()) {
      if (line.isBlank()) {
        macro(".PP");
      } else if (line.startsWith(" ")) {
        macro(".nf");
        text(line);
        macro(".fi");
      } else {
        text(line);
      }
    }
  }

  private void arguments(String title, List<? extends ArgSpec> arguments) {
    List<? extends ArgSpec> shown = arguments.stream().filter(each -> !each.hidden()).toList();
    if (!shown.isEmpty()) {
      macro(".SH " + title);
    }
    for (ArgSpec argument : shown) {
      item(label(argument), plain(argument.description()));
    }
  }

  private static String label(ArgSpec argument) {
    if (argument instanceof OptionSpec option) {
      String names = String.join(", ", option.names());
      return option.arity().max() == 0 ? names : names + " " + option.paramLabel();
    }
    return argument.paramLabel();
  }

  private void commands() {
    Collection<CommandLine> subcommands = command.getSubcommands().values();
    if (!subcommands.isEmpty()) {
      macro(".SH COMMANDS");
    }
    subcommands.forEach(each -> item(name(each) + "(1)", summary(each)));
  }

  private void exitCodes() {
    if (!usage.exitCodeList().isEmpty()) {
      macro(".SH EXIT STATUS");
    }
    usage.exitCodeList().forEach((code, meaning) -> item(code.strip(), meaning));
  }

  private void environment() {
    macro(".SH ENVIRONMENT");
    item("JAVA_HOME", "The Java to run on, 17 or later. The default is the java on the path.");
    item("NRAID_JAVA_OPTS", "More options for the JVM, with spaces between them.");
  }

  private void item(String term, String meaning) {
    macro(".TP");
    macro("\\fB" + escape(term) + "\\fR");
    meaning.lines().forEach(this::text);
  }

  /** Resolves picocli's line breaks, percent signs and colour markup. */
  private static String plain(String[] lines) {
    return Help.Ansi.OFF.string(String.join("\n", lines).replace("%n", "\n").replace("%%", "%"));
  }

  private void text(String line) {
    // At the start of a line, a full stop would begin a macro.
    macro((line.startsWith(".") ? "\\&" : "") + escape(line));
  }

  private static String escape(String text) {
    return text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq");
  }

  private void macro(String line) {
    roff.append(line).append('\n');
  }
}
