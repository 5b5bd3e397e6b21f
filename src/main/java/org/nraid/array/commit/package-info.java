/**
 * The commit protocol, which moves all disks from one state to the next.
 *
 * <p>{@link org.nraid.array.commit.Transactions} begins a {@link
 * org.nraid.array.commit.Transaction}, which reads verified rows and gathers each disk's change.
 * The {@link org.nraid.array.commit.Committer} makes those durable. The packages above reach all
 * this through a {@link org.nraid.array.commit.Core}.
 */
package org.nraid.array.commit;
