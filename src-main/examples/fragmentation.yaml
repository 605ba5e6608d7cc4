description: One page in 64 stays, so almost nothing goes back. A lower order helps, but only after the next free.
memory: 1GiB
duration: 60s
steps:
  - { at: 0s, do: register, driver: virtio-balloon }
  - { at: 9s, do: sieve, size: 640MiB, hold: 2s, keepOneIn: 64 }
  - { at: 18s, do: set, order: 3 }
  - { at: 25s, do: burst, size: 8MiB, hold: 100ms, order: 9 }
