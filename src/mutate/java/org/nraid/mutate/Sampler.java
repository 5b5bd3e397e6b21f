package org.nraid.mutate;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.pitest.bytecode.analysis.ClassTree;
import org.pitest.classpath.CodeSource;
import org.pitest.mutationtest.build.InterceptorParameters;
import org.pitest.mutationtest.build.InterceptorType;
import org.pitest.mutationtest.build.MutationInterceptor;
import org.pitest.mutationtest.build.MutationInterceptorFactory;
import org.pitest.mutationtest.engine.Mutater;
import org.pitest.mutationtest.engine.MutationDetails;
import org.pitest.plugin.Feature;
import org.pitest.plugin.FeatureParameter;

/**
 * A plug-in of PIT that keeps a seeded sample of the mutants: {@code +SAMPLE(size[200] seed[1])}.
 *
 * <p>Every class gives the same share of its mutants, so the sample's score estimates that of the
 * whole. The sample comes out below its size, because the share is worked out before PIT drops the
 * mutants of logging and of code that the compiler wrote.
 */
public final class Sampler implements MutationInterceptorFactory {
  private static final FeatureParameter SIZE = FeatureParameter.named("size");
  private static final FeatureParameter SEED = FeatureParameter.named("seed");

  @Override
  public String description() {
    return "Seeded sample of the mutants";
  }

  @Override
  public Feature provides() {
    return Feature.named("SAMPLE")
        .withDescription(description())
        .withParameter(SIZE)
        .withParameter(SEED);
  }

  @Override
  public MutationInterceptor createInterceptor(InterceptorParameters parameters) {
    return new Sample(
        parameters.code(),
        parameters.getInteger(SIZE).orElseThrow(),
        parameters.getInteger(SEED).orElseThrow());
  }

  private static final class Sample implements MutationInterceptor {
    private final CodeSource code;
    private final int size;
    private final long seed;
    private int total;
    private String className = "";

    Sample(CodeSource code, int size, long seed) {
      this.code = code;
      this.size = size;
      this.seed = seed;
    }

    /** Interceptors of this type come last, after PIT's own filters. */
    @Override
    public InterceptorType type() {
      return InterceptorType.REPORT;
    }

    @Override
    public void begin(ClassTree tree) {
      className = tree.name().asJavaName();
    }

    /** A class's choice depends on its name, so a change elsewhere hardly alters it. */
    @Override
    public Collection<MutationDetails> intercept(
        Collection<MutationDetails> mutants, Mutater mutater) {
      // Random alone would give nearly the same first number for names that are alike.
      Random random =
          new Random(new SplittableRandom(seed << 32 ^ className.hashCode()).nextLong());
      List<MutationDetails> shuffled = new ArrayList<>(mutants);
      Collections.shuffle(shuffled, random);
      // Rounding at random gives the mutants of a small class their fair chance.
      int count = (int) (share(mutater) * mutants.size() + random.nextDouble());
      return shuffled.subList(0, count);
    }

    @Override
    public void end() {}

    private double share(Mutater mutater) {
      if (total == 0) {
        total =
            code.getCodeUnderTestNames().stream()
                .mapToInt(name -> mutater.findMutations(name).size())
                .sum();
        System.out.printf("Sampling at most about %d of %d mutants.%n", size, total);
      }
      return Math.min(1, (double) size / total);
    }
  }
}
