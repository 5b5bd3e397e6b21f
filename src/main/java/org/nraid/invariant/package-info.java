/**
 * Checks what the code relies on, always. A broken invariant is a bug, as opposed to bad input or a
 * bad disk, and the array stops writing when it meets one.
 */
package org.nraid.invariant;
