package org.nraid.mount;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.Tag;

/**
 * Marks a test of real mounts that {@code scripts/test} runs even without {@code --all}. Together
 * these tests create, mount, write, lose disks, rebuild and crash. They may use only the programs
 * in that script's short list of packages.
 */
@Tag("main-job")
@Target({ElementType.TYPE, ElementType.METHOD})
@Retention(RetentionPolicy.RUNTIME)
@interface MainJob {}
