# How far a refit of eccentric binaries can be trusted: snakemake calibration --configfile config/eccentric_coverage.yaml
# The high-mass shape is held fixed, since its few loud sources tie the bins together most.
run: eccentric_coverage

populations:
  - name: eccentric_high_mass
    evolution: eccentric
    fix: {alpha: 0.5, log10_m0: 9.3, beta: 0.5, z0: 1.0}
    prior: {log10_n0: [-3.4, -2.4]}
    methods: [exact]

calibration:
  universes: 200
  universes_per_shard: 25
  checked_universes: 0
  min_amplitude: null
  importance: {min_ess: 200, aim_ess: 200}
