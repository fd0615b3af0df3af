accessControl:
  salt: 6xJ4u0mWq1ZkR8yTbN2cVd7sLf9hGe3a
api:
  key: sZHRUaFO7IWk4qOugUnAzCr0JRu-FgRhDqNZjnlaYjk
