package org.nraid.control;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.nraid.array.api.CreateOptions;
import org.nraid.array.api.Event;
import org.nraid.array.api.IoStats;
import org.nraid.control.command.Verb;
import org.nraid.control.plan.Plan;
import org.nraid.control.status.IoReport;
import org.nraid.control.text.Text;
import org.nraid.disk.api.Traffic;
import org.nraid.layout.rule.Rule;

/** Holds docs/usage.md, docs/monitoring.md and the alert rules to the program. */
class UsagePageTest {
  private final String page;

  UsagePageTest() throws IOException {
    page =
        Files.readString(Path.of("docs/usage.md"))
            + Files.readString(Path.of("docs/monitoring.md"));
  }

  @Test
  void itNamesEveryCommandEventFieldAndMetric() {
    assertNamed(Stream.of(Verb.values()).map(Verb::usage));
    assertNamed(Stream.of(Event.values()).map(Text::label));
    assertNamed(matches("\"(\\w+)\":", Statuses.busy().report().json()));
    assertNamed(metrics());
  }

  @Test
  void theAlertRulesUseOnlyMetricsThatExist() throws IOException {
    Set<String> used =
        matches("(nraid_\\w+)", Files.readString(Path.of("src/packaging/share/alerts.yml")))
            .collect(Collectors.toSet());
    assertTrue(used.size() > 5, used::toString);
    metrics().forEach(used::remove);
    assertEquals(Set.of(), used);
  }

  private static Stream<String> metrics() {
    IoReport requests = new IoReport(new IoStats(1, Traffic.Totals.NONE, List.of()));
    return matches("# TYPE (\\w+)", Statuses.busy().report().metrics(Optional.of(requests)));
  }

  @Test
  void itsPlanIsTheProgramsOwn() throws IOException {
    CreateOptions blueprint =
        new CreateOptions(Rule.DEFAULT, CreateOptions.DEFAULT_CHUNK_BYTES, false);
    String plan =
        new Plan(blueprint, Stream.of(5L, 5L, 6L, 7L, 8L).map(n -> n << 40).toList()).text();
    assertTrue(page.contains("$ nraid plan 5T 5T 6T 7T 8T\n" + plan + "```"), plan);
  }

  private static Stream<String> matches(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(match -> match.group(1));
  }

  private void assertNamed(Stream<String> names) {
    List<String> all = names.toList();
    assertTrue(all.size() > 1);
    assertEquals(
        List.of(),
        all.stream().filter(name -> !page.contains("`" + name.replace("|", "\\|") + "`")).toList());
  }
}
