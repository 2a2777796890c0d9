# How good the approximations are: the `saddlepoint`, `hellinger` and `delta_p` figures.


rule compare_densities:
    input:
        code=code("compare_densities", "maths"),
        cells=RESULTS + f"/cells/{plan.first}.npz",
    output:
        table=report(
            RESULTS + "/tables/saddlepoint.csv",
            caption="../captions/numbers.rst",
            category="Tables",
            labels={"table": "saddlepoint"},
        ),
    log:
        RESULTS + "/logs/compare_densities.log",
    benchmark:
        RESULTS + "/costs/compare_densities.tsv"
    conda:
        environment("maths")
    threads: 1
    resources:
        mem_mb=growing(800),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(
            methods=settings.methods,
            options=plan.options(*settings.methods),
            draws=settings.figures.density_draws,
            seed=job_seed(settings.seed, "densities", plan.first),
        ),
        files=named_files,
    shell:
        "{LAUNCH[maths]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule plot_saddlepoint:
    input:
        code=code("plot_saddlepoint", "figures"),
        table=RESULTS + "/tables/saddlepoint.csv",
    output:
        pdf=RESULTS + "/figures/saddlepoint.pdf",
        png=report(
            RESULTS + "/figures/saddlepoint.png",
            caption="../captions/saddlepoint.rst",
            category="Paper",
            labels={"figure": "saddlepoint"},
        ),
    log:
        RESULTS + "/logs/plot_saddlepoint.log",
    benchmark:
        RESULTS + "/costs/plot_saddlepoint.tsv"
    conda:
        environment("figures")
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(stamp=settings.run),
        files=named_files,
    shell:
        "{LAUNCH[figures]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule measure_hellinger:
    input:
        code=code("measure_hellinger", "maths"),
        given=plan.population_files(plan.first),
    output:
        table=report(
            RESULTS + "/tables/hellinger.csv",
            caption="../captions/numbers.rst",
            category="Tables",
            labels={"table": "hellinger"},
        ),
    log:
        RESULTS + "/logs/measure_hellinger.log",
    benchmark:
        RESULTS + "/costs/measure_hellinger.tsv"
    conda:
        environment("maths")
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        settings=lambda _: arguments(
            plan.population_files(plan.first),
            population=plan.unset_source(plan.first),
            bins=plan.bins(plan.first),
            priors=plan.priors(plan.first),
            methods=settings.methods,
            options=plan.options(*settings.methods),
            shape=(settings.figures.hellinger_points, settings.figures.hellinger_draws),
            seed=job_seed(settings.seed, "hellinger"),
        ),
        files=named_files,
    shell:
        "{LAUNCH[maths]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule plot_hellinger:
    input:
        code=code("plot_hellinger", "figures"),
        table=RESULTS + "/tables/hellinger.csv",
    output:
        pdf=RESULTS + "/figures/hellinger.pdf",
        png=report(
            RESULTS + "/figures/hellinger.png",
            caption="../captions/hellinger.rst",
            category="Paper",
            labels={"figure": "hellinger"},
        ),
    log:
        RESULTS + "/logs/plot_hellinger.log",
    benchmark:
        RESULTS + "/costs/plot_hellinger.tsv"
    conda:
        environment("figures")
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(stamp=settings.run),
        files=named_files,
    shell:
        "{LAUNCH[figures]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule compute_delta_p:
    input:
        code=code("compute_delta_p", "maths"),
        given=plan.population_files(*plan.listed),
    output:
        table=report(
            RESULTS + "/tables/delta_p.csv",
            caption="../captions/numbers.rst",
            category="Tables",
            labels={"table": "delta_p"},
        ),
    log:
        RESULTS + "/logs/compute_delta_p.log",
    benchmark:
        RESULTS + "/costs/compute_delta_p.tsv"
    conda:
        environment("maths")
    threads: 1
    resources:
        mem_mb=growing(800),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(
            plan.population_files(*plan.listed),
            populations={name: plan.source(name) for name in plan.listed},
            tspan_yr=settings.array.tspan_yr,
        ),
        files=named_files,
    shell:
        "{LAUNCH[maths]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"


rule plot_delta_p:
    input:
        code=code("plot_delta_p", "figures"),
        table=RESULTS + "/tables/delta_p.csv",
    output:
        pdf=RESULTS + "/figures/delta_p.pdf",
        png=report(
            RESULTS + "/figures/delta_p.png",
            caption="../captions/delta_p.rst",
            category="Paper",
            labels={"figure": "delta_p"},
        ),
    log:
        RESULTS + "/logs/plot_delta_p.log",
    benchmark:
        RESULTS + "/costs/plot_delta_p.tsv"
    conda:
        environment("figures")
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(2),
    params:
        settings=lambda _: arguments(stamp=settings.run),
        files=named_files,
    shell:
        "{LAUNCH[figures]} {RESULTS} {params.settings:q} {params.files:q} 2> {log:q}"
