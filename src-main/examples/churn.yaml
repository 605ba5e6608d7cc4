description: A busy guest keeps taking back what it has just reported, and pays for it in host faults.
memory: 2GiB
duration: 60s
steps:
  - { at: 0s, do: register, driver: virtio-balloon }
  - { at: 5s, do: churn, size: 1536MiB, for: 40s }
