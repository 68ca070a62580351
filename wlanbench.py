"""The public Python API."""

if __name__ == "__main__":
    from bench.cli.main import main

    main()
