package org.nraid.mutate;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.Launcher;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.TestPlan;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.junit.platform.launcher.listeners.TestExecutionSummary;
import org.pitest.classinfo.ClassByteArraySource;
import org.pitest.extension.common.NoTestSuiteFinder;
import org.pitest.help.PitHelpError;
import org.pitest.testapi.AbstractTestUnit;
import org.pitest.testapi.Configuration;
import org.pitest.testapi.Description;
import org.pitest.testapi.ResultCollector;
import org.pitest.testapi.TestGroupConfig;
import org.pitest.testapi.TestPluginFactory;
import org.pitest.testapi.TestSuiteFinder;
import org.pitest.testapi.TestUnit;
import org.pitest.testapi.TestUnitFinder;

/**
 * A plug-in of PIT that gives it each test method as one test, with all its parameters.
 *
 * <p>PIT's own plug-in for JUnit 5 finds the tests by running them, in every new JVM. Since each
 * mutant gets a JVM, that would cost each a run of the whole suite.
 */
public final class TestMethods implements TestPluginFactory {
  @Override
  public String name() {
    return "test-methods";
  }

  @Override
  public String description() {
    return "JUnit 5 test methods, found without running them";
  }

  @Override
  public Configuration createTestFrameworkConfiguration(
      TestGroupConfig groups,
      ClassByteArraySource source,
      Collection<String> excludedRunners,
      Collection<String> includedMethods) {
    return new Finder();
  }

  private static LauncherDiscoveryRequest request(DiscoverySelector selector) {
    return LauncherDiscoveryRequestBuilder.request().selectors(selector).build();
  }

  private static final class Finder implements Configuration {
    @Override
    public TestUnitFinder testUnitFinder() {
      Launcher launcher = LauncherFactory.create();
      return (testClass, listener) -> find(launcher, testClass);
    }

    @Override
    public TestSuiteFinder testSuiteFinder() {
      return new NoTestSuiteFinder();
    }

    @Override
    public Optional<PitHelpError> verifyEnvironment() {
      return Optional.empty();
    }

    private static List<TestUnit> find(Launcher launcher, Class<?> testClass) {
      TestPlan plan = launcher.discover(request(DiscoverySelectors.selectClass(testClass)));
      List<TestUnit> methods = new ArrayList<>();
      for (TestIdentifier engine : plan.getRoots()) {
        for (TestIdentifier test : plan.getDescendants(engine)) {
          if (test.getSource().filter(MethodSource.class::isInstance).isPresent()) {
            methods.add(new Method(launcher, new Description(test.getUniqueId(), testClass)));
          }
        }
      }
      return methods;
    }
  }

  private static final class Method extends AbstractTestUnit {
    private final Launcher launcher;

    Method(Launcher launcher, Description description) {
      super(description);
      this.launcher = launcher;
    }

    @Override
    public void execute(ResultCollector results) {
      Description test = getDescription();
      SummaryGeneratingListener listener = new SummaryGeneratingListener();
      results.notifyStart(test);
      launcher.execute(request(DiscoverySelectors.selectUniqueId(test.getName())), listener);
      List<TestExecutionSummary.Failure> failures = listener.getSummary().getFailures();
      if (failures.isEmpty()) {
        results.notifyEnd(test);
      } else {
        results.notifyEnd(test, failures.get(0).getException());
      }
    }
  }
}
