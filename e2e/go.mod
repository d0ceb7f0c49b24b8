module github.com/ballast-risk/ballast/e2e

go 1.26.0
