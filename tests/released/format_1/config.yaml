seed: 0
run: null
populations:
- preset: null
  function: null
  table: null
  table_kind: null
  cells: null
  set: {}
  evolution: gw
  harmonic_tolerance: 0.001
  start_frequency_hz: 1.0e-11
  redshift_cells: 6
  mass_cells: 6
  log10_redshift_range:
  - -2.0
  - 0.6
  log10_mass_range:
  - 7.0
  - 11.0
  cosmology: WMAP9
  isco_cut: false
  prior: {}
  fix:
    alpha: 0.5
    beta: 0.5
    z0: 1.0
  name: sample
  inject: true
  methods: null
  bins: null
methods:
- exact
observations: []
array:
  pulsars: 4
  toas: 20
  white_noise_s: 1.0e-07
  tspan_yr: 20.0
  bins: 3
  max_white_noise_s: null
  min_toas: null
  min_tspan_yr: null
  toa_jitter: 0.0
  red_noise_log10_amplitude: null
  red_noise_gamma:
  - 2.0
  - 5.0
  red_noise_components: 30
backend:
  name: zamari
  path: null
  conda_env: null
  noise:
  - white
  - ecorr
  - red
  - dm
free_spectrum_prior:
- -10.0
- -4.0
chains:
  chains: 2
  warmup: 150
  min_ess: 150.0
  max_rhat: 1.05
  max_divergences: 0
  max_draws: 10000
  target_accept: 0.8
importance:
  min_ess: 200
  aim_ess: 200
  max_pareto_k: 0.7
  max_evaluations: 200000
method_settings:
  cdf_tolerance: 0.0001
  factor_tolerance: null
  count_floor: null
  dropped_count: null
  draws: 100000
powerlaw:
  prior: {}
  fix: {}
nongaussian_powerlaw:
  prior: {}
  fix: {}
nongaussian_injection:
  log10_A: -14.8
  gamma: 4.333333333333333
  log10_f_star: -8.0
figures:
  spectrum_method: saddlepoint
  density_draws: 500000
  hellinger_points: 1000
  hellinger_draws: 5000
calibration:
  min_amplitude: 1.0e-15
  free_spectrum_prior:
  - -10.0
  - -2.0
  sweeps: 32
  importance:
    min_ess: 1000
    aim_ess: 1000
    max_pareto_k: 0.7
    max_evaluations: 200000
  population: null
  universes: 200
  universes_per_shard: 10
  checked_universes: 4
extensions:
  threshold_h0: 1.0e-15
  sensitivity: null
  populations:
  - preset: null
    function: null
    table: null
    table_kind: null
    cells: null
    set:
      log10_f_bend: -8.0
    evolution: environment
    harmonic_tolerance: 0.001
    start_frequency_hz: 1.0e-11
    redshift_cells: 50
    mass_cells: 50
    log10_redshift_range:
    - -2.0
    - 0.6
    log10_mass_range:
    - 7.0
    - 11.0
    cosmology: WMAP9
    isco_cut: false
    prior: {}
    fix: {}
    name: environment
    inject: true
    methods:
    - exact
    bins: null
  - preset: null
    function: null
    table: null
    table_kind: null
    cells: null
    set:
      e0: 0.7
    evolution: eccentric
    harmonic_tolerance: 0.001
    start_frequency_hz: 1.0e-11
    redshift_cells: 50
    mass_cells: 50
    log10_redshift_range:
    - -2.0
    - 0.6
    log10_mass_range:
    - 7.0
    - 11.0
    cosmology: WMAP9
    isco_cut: false
    prior: {}
    fix: {}
    name: eccentric
    inject: true
    methods:
    - exact
    bins: null
