description: A batch is out of the guest's reach until its call ends, so a slow driver can leave a job short of memory.
memory: 512MiB
duration: 32s
steps:
  - { at: 0s, do: register, driver: faulty, options: { delayMs: 3000, jitter: 0, failureRate: 0 } }
  - { at: 3s, do: burst, size: 400MiB, hold: 1s }
  - { at: 30s, do: burst, size: 400MiB, hold: 1s }
