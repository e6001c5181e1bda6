from curvelib.cli import main

main()
