description: Reported is not freed. On a host backed by 2 MiB pages, every smaller block is reported in vain.
memory: 1GiB
duration: 45s
settings: { order: 4, host: hugetlb-2m }
steps:
  - { at: 0s, do: sieve, size: 640MiB, hold: 1s, keepOneIn: 256 }
  - { at: 0s, do: register, driver: virtio-balloon }
