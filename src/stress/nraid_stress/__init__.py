"""A seeded stress of real mounts, which finds the races that the simulation cannot have.

A seed fixes an array (`setup`) and runs one `trial` on it. In each round of a trial, `clients`
write and read while `troubles` befall the disks (`shelf`). Then the `server` is killed or stopped,
and started again. The `ledger` knows what each block may hold at any moment.

A seed fixes the choices, but not the timing, so a failure may take several runs to repeat.
"""
