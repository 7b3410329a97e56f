from subequiv.cli import main

main()
