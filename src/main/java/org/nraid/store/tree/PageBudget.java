package org.nraid.store.tree;

/**
 * One disk's bounds on memory, in pages.
 *
 * @param dirtyPages the most in one commit, and the most that wait for a checkpoint
 */
public record PageBudget(int cachedLeaves, int cachedNodes, int dirtyPages) {}
