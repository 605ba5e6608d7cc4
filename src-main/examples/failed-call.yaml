description: One failed call ends a pass, and nothing retries it. The memory stays with the host until the next free.
memory: 512MiB
duration: 30s
steps:
  - { at: 0s, do: register, driver: hv-balloon, options: { failEvery: 3 } }
  - { at: 20s, do: burst, size: 4MiB, hold: 100ms }
