# From an injection, pulsars or a published spectrum to bin likelihoods.


rule inject_population:
    input:
        code=code("inject_population", "maths"),
        given=lambda w: plan.population_files(w.injected),
    output:
        truth=RESULTS + "/injections/{injected}.npz",
        pulsars=directory(RESULTS + "/pulsars/{injected}"),
    log:
        RESULTS + "/logs/inject_population/{injected}.log",
    benchmark:
        RESULTS + "/costs/inject_population/{injected}.tsv"
    conda:
        environment("maths")
    threads: 1
    resources:
        mem_mb=growing(800),
        runtime=growing(2),
    params:
        settings=lambda w: arguments(
            plan.population_files(w.injected),
            population=plan.source(w.injected),
            array=settings.array,
            seed=job_seed(settings.seed, "injection", w.injected),
        ),
        files=named_files,
    shell:
        "{LAUNCH[maths]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule sample_free_spectrum:
    input:
        code=code("sample_free_spectrum", "inference"),
        given=lambda w: plan.data_files(w.sampled) or RESULTS + f"/pulsars/{w.sampled}",
    output:
        chain=RESULTS + "/chains/{sampled}.nc",
        likelihoods=RESULTS + "/likelihoods/{sampled}.npz",
    log:
        RESULTS + "/logs/sample_free_spectrum/{sampled}.log",
    benchmark:
        RESULTS + "/costs/sample_free_spectrum/{sampled}.tsv"
    conda:
        environment("inference")
    threads: 1
    resources:
        mem_mb=growing(1600),
        runtime=growing(5),
    params:
        settings=lambda w: arguments(
            plan.data_files(w.sampled),
            **plan.free_spectrum(w.sampled),
            seed=job_seed(settings.seed, "free spectrum", w.sampled),
        ),
        files=named_files,
    shell:
        "{LAUNCH[inference]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule read_spectrum:
    input:
        code=code("read_spectrum", "inference"),
        given=lambda w: plan.data_files(w.spectrum),
    output:
        likelihoods=RESULTS + "/likelihoods/{spectrum}.npz",
    log:
        RESULTS + "/logs/read_spectrum/{spectrum}.log",
    benchmark:
        RESULTS + "/costs/read_spectrum/{spectrum}.tsv"
    conda:
        environment("inference")
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        settings=lambda w: arguments(plan.data_files(w.spectrum), source=plan.spectra[w.spectrum]),
        files=named_files,
    shell:
        "{LAUNCH[inference]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule export_ceffyl:
    input:
        code=code("export_ceffyl", "maths"),
        likelihoods=RESULTS + "/likelihoods/{data}.npz",
    output:
        folder=directory(RESULTS + "/ceffyl/{data}"),
    log:
        RESULTS + "/logs/export_ceffyl/{data}.log",
    benchmark:
        RESULTS + "/costs/export_ceffyl/{data}.tsv"
    conda:
        environment("maths")
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(),
        files=named_files,
    shell:
        "{LAUNCH[maths]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule inject_nongaussian:
    input:
        code=code("inject_nongaussian", "maths"),
    output:
        truth=RESULTS + "/injections/nongaussian.npz",
        pulsars=directory(RESULTS + "/pulsars/nongaussian"),
    log:
        RESULTS + "/logs/inject_nongaussian.log",
    benchmark:
        RESULTS + "/costs/inject_nongaussian.tsv"
    conda:
        environment("maths")
    threads: 1
    resources:
        mem_mb=growing(800),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(
            injection=settings.nongaussian_injection,
            array=settings.array,
            seed=job_seed(settings.seed, "injection", "nongaussian"),
        ),
        files=named_files,
    shell:
        "{LAUNCH[maths]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule sample_joint:
    """The inverse-Gaussian power law together with the free spectrum."""
    input:
        code=code("sample_joint", "inference"),
        pulsars=RESULTS + "/pulsars/nongaussian",
    output:
        chain=RESULTS + "/chains/nongaussian.nc",
    log:
        RESULTS + "/logs/sample_joint.log",
    benchmark:
        RESULTS + "/costs/sample_joint.tsv"
    conda:
        environment("inference")
    threads: 1
    resources:
        mem_mb=growing(1800),
        runtime=growing(10),
    params:
        settings=lambda _: arguments(
            array=settings.array,
            backend=settings.backend,
            priors=settings.nongaussian_powerlaw,
            chains=settings.chains,
            seed=job_seed(settings.seed, "joint"),
        ),
        files=named_files,
    shell:
        "{LAUNCH[inference]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"
