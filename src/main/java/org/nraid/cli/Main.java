package org.nraid.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.nraid.control.command.Operands;
import org.nraid.control.command.Verb;
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;
import org.nraid.layout.rule.LayoutException;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** The program: its tree of commands, and how each kind of failure ends it. */
public final class Main {
  private static final List<String> ARRAY_COMMANDS =
      List.of("plan", "create", "scan", "mount", "attach", "unmount", "status", "iostat", "wait");

  private Main() {}

  public static void main(String[] arguments) {
    if (arguments.length == 0 || !arguments[0].equals("mount")) {
      // Only a mount's server keeps a log. This keeps Logback from being loaded at all.
      System.setProperty("slf4j.provider", "org.slf4j.helpers.NOP_FallbackServiceProvider");
      System.setProperty("slf4j.internal.verbosity", "ERROR");
    }
    // Picocli would load a converter for each type of these packages.
    System.setProperty("picocli.converters.excludes", "java.sql.*,java.time.*");
    System.exit(commandLine(arguments).execute(arguments));
  }

  /** Builds only the named command, since building all takes longer than most commands run. */
  static CommandLine commandLine(String[] arguments) {
    boolean isNamed = arguments.length > 0 && names().contains(arguments[0]);
    return commandLine(isNamed ? List.of(arguments[0]) : names());
  }

  /** The whole tree of commands. */
  public static CommandLine commandLine() {
    return commandLine(names());
  }

  private static CommandLine commandLine(List<String> names) {
    CommandLine nraid = new CommandLine(root());
    for (String name : names) {
      CommandLine command = new CommandLine(command(name));
      addHelp(command.getCommandSpec());
      nraid.addSubcommand(name, command);
    }
    return nraid
        .setExpandAtFiles(false)
        .registerConverter(Path.class, Main::path)
        .setParameterExceptionHandler((e, arguments) -> wrongUsage(e))
        .setExecutionExceptionHandler((e, command, parsed) -> failed(e, command));
  }

  private static List<String> names() {
    List<String> names = new ArrayList<>(ARRAY_COMMANDS);
    for (Verb verb : Verb.values()) {
      names.add(verb.word());
    }
    names.addAll(List.of("simulate", "raidsim", "disksets"));
    return names;
  }

  private static Object command(String name) {
    return switch (name) {
      case "plan" -> new PlanCommand();
      case "create" -> new CreateCommand();
      case "mount" -> new MountCommand(Main.class);
      case "scan" -> new ScanCommand();
      case "iostat" -> new IostatCommand();
      case "attach" -> new AttachCommand();
      case "unmount" -> new UnmountCommand();
      case "status" -> new StatusCommand();
      case "wait" -> new WaitCommand();
      case "simulate" -> new SimulateCommand();
      case "raidsim" -> new RaidsimCommand();
      case "disksets" -> new DisksetsCommand();
      default -> ControlCommand.spec(Verb.named(name).orElseThrow());
    };
  }

  private static CommandSpec root() {
    String version = Main.class.getPackage().getImplementationVersion();
    CommandSpec root = CommandSpec.create().name("nraid");
    root.version("nraid " + Objects.requireNonNullElse(version, "(not packaged)"));
    root.addOption(
        OptionSpec.builder("-V", "--version")
            .versionHelp(true)
            .description("Print the version.")
            .build());
    addHelp(root);
    root.usageMessage()
        .description(
            "Software RAID for disks of different sizes.",
            "",
            "Joins image files or block devices into one volume that survives lost disks, power"
                + " cuts and bit rot, and serves it as a file. To begin:",
            "",
            "  nraid create disks/a:500M disks/b:500M disks/c:600M disks/d:800M",
            "  nraid mount disks mnt",
            "  cat mnt/status",
            "")
        .synopsisSubcommandLabel("COMMAND")
        .exitCodeListHeading("%nExit codes:%n")
        .exitCodeList(
            CommandLine.Model.UsageMessageSpec.keyValuesMap(
                "0:Done.",
                "1:Failed.",
                "2:Wrong usage.",
                "3:From status: degraded or rebuilding.",
                "4:From status: data is unavailable."));
    return root;
  }

  private static void addHelp(CommandSpec command) {
    command.addOption(
        OptionSpec.builder("-h", "--help").usageHelp(true).description("Show this help.").build());
  }

  private static Path path(String text) {
    try {
      return Operands.path(text);
    } catch (SyntaxException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  private static int wrongUsage(ParameterException failure) {
    CommandLine command = failure.getCommandLine();
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof UnmatchedArgumentException unmatched
        && command.getParent() == null
        && !unmatched.isUnknownOption()) {
      message = "unknown command '" + unmatched.getUnmatched().get(0) + "'";
    }
    complain(command, Text.oneLine(message));
    command.getErr().println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return ExitCode.USAGE;
  }

  private static int failed(Exception failure, CommandLine command) {
    Exception cause = failure instanceof UncheckedIOException io ? io.getCause() : failure;
    if (cause instanceof IOException io) {
      complain(command, Text.describe(io));
    } else if (cause instanceof LayoutException) {
      complain(command, Text.oneLine(String.valueOf(cause.getMessage())));
    } else {
      StackTraceElement[] trace = failure.getStackTrace();
      String where = trace.length == 0 ? "" : " in " + trace[0];
      complain(command, "this is a bug, please report it: " + Text.oneLine(failure + where));
    }
    boolean isUsage = cause instanceof SyntaxException || cause instanceof LayoutException;
    return isUsage ? ExitCode.USAGE : ExitCode.SOFTWARE;
  }

  private static void complain(CommandLine command, String message) {
    command.getOut().flush();
    command.getErr().println("nraid: " + message);
  }
}
