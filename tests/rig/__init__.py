"""What the tests share: a private bus, the real daemon, boards, and a fake clock."""
