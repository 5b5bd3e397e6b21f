/**
 * The values that the engine's callers see: the {@link org.nraid.array.api.Status}, events, the
 * choices for a new array or disk, and the {@link org.nraid.array.api.Platform} that it runs on.
 */
package org.nraid.array.api;
