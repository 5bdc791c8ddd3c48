mod ispl;
