from benchmarks.accuracy.parts import main

raise SystemExit(main())
