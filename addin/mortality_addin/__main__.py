from mortality_addin.cli import main

main()
