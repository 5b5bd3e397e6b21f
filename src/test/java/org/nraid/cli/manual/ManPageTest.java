package org.nraid.cli.manual;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

class ManPageTest {
  private final CommandSpec tool = CommandSpec.create().name("tool");

  @Test
  void helpTextNeverBecomesAMacro() {
    tool.usageMessage().description("Copies.", ".so a\\b%n'quoted' 5%%");
    assertTrue(page().contains("\n\\&.so a\\eb\n\\(aqquoted\\(aq 5%\n"), page());
  }

  @Test
  void anOptionIsListedWithItsValueUnlessItIsHidden() {
    tool.addOption(
        OptionSpec.builder("--log")
            .type(String.class)
            .paramLabel("FILE")
            .description("Logs.")
            .build());
    tool.addOption(OptionSpec.builder("--secret").hidden(true).build());
    assertTrue(page().contains(".TP\n\\fB\\-\\-log FILE\\fR\nLogs.\n"), page());
    assertFalse(page().contains("secret"), page());
  }

  private String page() {
    return ManPage.of(new CommandLine(tool), "1.0");
  }
}
